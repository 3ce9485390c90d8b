from celery.schedules import crontab

from heatbilling.settings.base import TIME_ZONE, env

QUEUES = ("billing", "pdf")
# How long to wait for other work on the same records. The web server has a shorter default, in wsgi.py.
LOCK_WAIT_SECONDS = env.int("LOCK_WAIT_SECONDS", default=600)

CELERY_BROKER_URL = env.str("REDIS_URL", default="") or "database://localhost"
# A task that a killed worker held is offered again after this long.
CELERY_BROKER_TRANSPORT_OPTIONS = {"visibility_timeout": 600}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_TIMEZONE = TIME_ZONE
CELERY_TASK_DEFAULT_QUEUE = "billing"
CELERY_TASK_ROUTES = {
    "invoicing.runs.tasks.render_pdfs": {"queue": "pdf"},
    "invoicing.runs.tasks.render_missing_pdfs": {"queue": "pdf"},
    "invoicing.runs.tasks.back_up_if_due": {"queue": "pdf"},
    "heatbilling.tasks.back_up_now": {"queue": "pdf"},
    "delivery.tasks.send_emails": {"queue": "pdf"},
    "delivery.tasks.render_print_batch": {"queue": "pdf"},
}
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_REJECT_ON_WORKER_LOST = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

# A periodic task that has waited this many seconds is dropped, since a newer copy is queued behind it.
_FRESH = {"expires": 900}
CELERY_BEAT_SCHEDULE = {
    **{
        f"heartbeat of {queue}": {
            "task": "heatbilling.tasks.heartbeat",
            "schedule": 60,
            "args": [queue],
            "options": _FRESH | {"queue": queue},
        }
        for queue in QUEUES
    },
    "resume runs": {"task": "invoicing.runs.tasks.resume_runs", "schedule": 60, "options": _FRESH},
    "start scheduled runs": {"task": "invoicing.runs.tasks.start_scheduled_runs", "schedule": crontab(minute="*/15")},
    "render missing PDFs": {"task": "invoicing.runs.tasks.render_missing_pdfs", "schedule": crontab(minute=20)},
    "back up": {"task": "invoicing.runs.tasks.back_up_if_due", "schedule": 300},
    "verify the books": {"task": "accounting.tasks.verify_nightly", "schedule": crontab(hour=3, minute=30)},
    "sweep deliveries": {"task": "delivery.tasks.sweep_deliveries", "schedule": 60, "options": _FRESH},
    "renew the overview": {"task": "desk.tasks.renew_overview", "schedule": 600, "options": _FRESH},
    "renew the work list": {
        "task": "recovery.tasks.renew_work_list",
        "schedule": crontab(minute="*/10"),
        "options": _FRESH,
    },
    "sum what is collected": {"task": "recovery.tasks.renew_collected", "schedule": crontab(hour=4, minute=30)},
    "sum sales": {"task": "desk.reports.tasks.sum_sales", "schedule": crontab(minute=40)},
    "watch the folder": {"task": "desk.imports.tasks.watch_folder", "schedule": 60, "options": _FRESH},
    "clear uploads": {"task": "desk.imports.tasks.clear_uploads", "schedule": crontab(minute=40)},
    "post the journal": {"task": "accounting.tasks.catch_up", "schedule": 120, "options": _FRESH},
    "clear sessions": {"task": "heatbilling.tasks.clear_expired_sessions", "schedule": crontab(hour=4, minute=0)},
}
