from django.urls import path

from heatbilling.staff.guards.exemptions import unguarded
from portal.views import (
    account,
    bills,
    buildings,
    complaints,
    consumption,
    contracts,
    covers,
    entrance,
    home,
    letters,
    plans,
    readings,
)

sign_in = unguarded(because="Each attempt must be counted, and must get its own session.")(
    entrance.SignInView.as_view()
)

app_name = "portal"
urlpatterns = [
    path("", home.home, name="home"),
    path("login/", sign_in, name="login"),
    path("activate/", entrance.activate, name="activate"),
    path("activate/code/", entrance.ask_for_code, name="ask_for_code"),
    path("activate/login/", entrance.new_login, name="new_login"),
    path("activate/confirm/", entrance.confirm, name="confirm"),
    path("bills/", bills.bills, name="bills"),
    path("bills/<slug:number>/", bills.bill, name="bill"),
    path("bills/<slug:number>/pdf/", bills.bill_pdf, name="bill_pdf"),
    path("bills/<slug:number>/why/", bills.why_different, name="why"),
    path("bills/<slug:number>/complain/", complaints.complain, name="complain"),
    path("collective-bills/<slug:number>/", covers.cover, name="cover"),
    path("collective-bills/<slug:number>/pdf/", covers.cover_pdf, name="cover_pdf"),
    path("complaints/", complaints.complaints, name="complaints"),
    path("complaints/<int:complaint_id>/", complaints.complaint, name="complaint"),
    path("attachments/<int:attachment_id>/", complaints.attachment, name="attachment"),
    path("letters/", letters.letters, name="letters"),
    path("letters/<int:letter_id>/", letters.letter, name="letter"),
    path("level-payments/", plans.level_payments, name="level_payments"),
    path("level-payments/<int:contract_id>/", plans.level_plan, name="level_plan"),
    path("instalments/", plans.instalments, name="instalments"),
    path("payments/", home.payments, name="payments"),
    path("consumption/", consumption.consumption, name="consumption"),
    path("consumption/<int:contract_id>/", consumption.contract_consumption, name="contract_consumption"),
    path("consumption/<int:contract_id>/csv/", consumption.consumption_csv, name="consumption_csv"),
    path("readings/", readings.readings, name="readings"),
    path("readings/<int:contract_id>/", readings.contract_readings, name="contract_readings"),
    path("move/", contracts.moves, name="moves"),
    path("move/<int:contract_id>/", contracts.move, name="move"),
    path("settings/", account.account, name="account"),
    path("settings/<int:customer_id>/", account.details, name="details"),
    path("settings/<int:customer_id>/data/", account.my_data, name="my_data"),
    path("buildings/", buildings.buildings, name="buildings"),
    path("buildings/<int:point_id>/", buildings.building, name="building"),
    path("buildings/<int:point_id>/key/", buildings.new_key, name="new_key"),
    path("buildings/<int:point_id>/allocators/", buildings.allocators, name="allocators"),
    path("buildings/<int:point_id>/upload/", buildings.upload, name="upload"),
]
