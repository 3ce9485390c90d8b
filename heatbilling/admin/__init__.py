from heatbilling.admin import changes, distributor, users  # noqa: F401
