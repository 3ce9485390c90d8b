import io

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.imports.forms import tables_for
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from heatbilling.tables.exporting import export_download, exportable_tables
from heatbilling.tables.writing import WORKBOOK_ROWS


@staff_page(
    "export/",
    name="export_data",
    permission="imports.view_upload",
    title=_("Export data"),
    menu=MenuEntry(Section.SETTINGS, "download", 70),
)
def export_data(request: HttpRequest) -> HttpResponseBase:
    allowed = tables_for(request.user, "view", exportable_tables())
    if request.method == "POST":
        names = set(request.POST.getlist("table"))
        if wanted := [table for table in allowed if table.name in names]:
            if len(wanted) < len(names):
                raise PermissionDenied
            name, content = export_download(wanted, as_csv="csv" in request.POST, today=timezone.localdate())
            return FileResponse(io.BytesIO(content), as_attachment=True, filename=name)
        messages.error(request, gettext("Choose at least one table."))
    return render_page(request, "imports/export.html", tables=allowed, workbook_rows=WORKBOOK_ROWS)
