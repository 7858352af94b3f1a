"""arklet's own Django settings, with persistent connections to the database."""

from arklet.entrypoints.settings import *  # noqa: F403
from arklet.entrypoints.settings import DATABASES

DEBUG = False
DATABASES["default"]["CONN_MAX_AGE"] = None
