from django.utils.translation import gettext_lazy as _

UNFOLD = {
    "SITE_TITLE": "Heatbilling",
    "SITE_HEADER": "Heatbilling",
    "SITE_URL": None,
    "SHOW_LANGUAGES": True,
    "STYLES": ["/static/heatbilling/staff.css"],
    "ACCOUNT": {
        "navigation": [
            {"title": _("Change password"), "link": "/accounts/password/change/"},
            {"title": _("Two-factor login"), "link": "/accounts/2fa/"},
        ]
    },
    "SCRIPTS": ["/static/heatbilling/staff.js"],
    "SITE_SYMBOL": "heat",
    "DASHBOARD_CALLBACK": "desk.pages.home.home_context",
    "SIDEBAR": {"navigation": "heatbilling.staff.menu.sidebar"},
}
