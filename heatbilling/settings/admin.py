UNFOLD = {
    "SITE_TITLE": "Heatbilling",
    "SITE_HEADER": "Heatbilling",
    "SITE_URL": None,
    "SHOW_LANGUAGES": True,
    "STYLES": ["/static/heatbilling/staff.css"],
    "SIDEBAR": {"navigation": "heatbilling.staff.menu.sidebar"},
}
