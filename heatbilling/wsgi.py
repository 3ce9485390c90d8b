import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "heatbilling.settings")
# A person is waiting for a page, so it gives up on a lock sooner than a command or a worker does.
os.environ.setdefault("LOCK_WAIT_SECONDS", "20")
application = get_wsgi_application()
# Load every page's code now, so that the first visitor does not wait for it.
get_resolver().reverse_dict  # noqa: B018
