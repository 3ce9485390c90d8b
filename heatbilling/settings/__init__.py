"""Settings, one module for each concern. An installation changes them through environment variables only."""

from heatbilling.settings.admin import *  # noqa: F403
from heatbilling.settings.api import *  # noqa: F403
from heatbilling.settings.base import *  # noqa: F403
from heatbilling.settings.files import *  # noqa: F403
from heatbilling.settings.jobs import *  # noqa: F403
from heatbilling.settings.login import *  # noqa: F403
from heatbilling.settings.logs import *  # noqa: F403
from heatbilling.settings.mail import *  # noqa: F403
from heatbilling.settings.portal import *  # noqa: F403
from heatbilling.settings.security import *  # noqa: F403
from heatbilling.settings.storage import *  # noqa: F403
