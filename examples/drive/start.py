"""Starts the drive on the embedded PostgreSQL: python start.py [PORT]"""

import os
import sys
from pathlib import Path

import django
from django.core.management import call_command

from partygraph.server import embedded

folder = Path(os.environ.get("DRIVE_DATA") or Path(__file__).parent / ".data").resolve()
with embedded.running(folder) as dsn:
    os.environ.update(PARTYGRAPH_DSN=dsn, DJANGO_SETTINGS_MODULE="drive.settings")
    django.setup()
    call_command("migrate", verbosity=0)
    call_command("sample_data")
    call_command("runserver", *sys.argv[1:], use_reloader=False, insecure_serving=True)
