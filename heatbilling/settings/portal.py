from heatbilling.settings import login

# `key` counts by the customer number or code that was tried, whether or not it exists.
ACCOUNT_RATE_LIMITS = login.ACCOUNT_RATE_LIMITS | {
    "portal_code_guess": "30/h/ip,10/h/key",
    "portal_code_request": "10/h/ip,3/h/key",
    "portal_new_login": "20/h/ip,5/h/key",
    "portal_reading": "120/h/user,12/h/key",
    "portal_upload": "30/h/user",
    "portal_export": "10/h/user",
}
