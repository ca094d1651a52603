"""Fills the database, and serves at the address that the first argument names.

The others are the URLs of flatpages. That of /members/ needs a login.
"""

import importlib
import os
import sys

import django
from django.apps import apps
from django.core.management import call_command

django.setup()
importlib.import_module("site_admin")
call_command("migrate", verbosity=0)

users = apps.get_model("auth.User").objects
users.create_superuser("admin", password=os.environ["SITE_PASSWORD"])
users.create_user("member", password=os.environ["SITE_PASSWORD"])
for url in sys.argv[2:]:
    page = apps.get_model("flatpages.FlatPage").objects.create(
        url=url, title=url, content=f"The text of {url}", registration_required=url == "/members/")
    page.sites.add(1)

call_command("runserver", sys.argv[1], "--noreload")
