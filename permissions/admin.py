"""Where Django looks for admin pages."""

from django.contrib import admin

from permissions.web.admin.pages import PAGES

for model, page in PAGES.items():
    admin.site.register(model, page)
