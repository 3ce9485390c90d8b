from typing import Any

from django.contrib.admin.views.autocomplete import AutocompleteJsonView


class LookupView(AutocompleteJsonView):
    """Django's search-as-you-type answers, worded by each admin's `lookup_label`."""

    def serialize_result(self, obj: Any, to_field_name: str) -> dict[str, str]:
        label = getattr(self.model_admin, "lookup_label", str)
        return {"id": str(getattr(obj, to_field_name)), "text": label(obj)}
