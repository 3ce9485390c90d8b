import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "heatbilling.settings")

app = Celery("heatbilling")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
