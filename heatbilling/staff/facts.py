"""The admin of a fact that bills are worked out from."""

from heatbilling.staff.admin import StaffAdmin


class FactAdmin(StaffAdmin):
    # The way from the record to the id of its delivery point, such as `premises__point_id`.
    point_path = "point_id"
