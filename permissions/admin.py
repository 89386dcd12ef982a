"""Where Django looks for admin pages. `web/admin/menu.py` adds those that stand for no model."""

from django.contrib import admin

from permissions import models
from permissions.web.admin import group_list, log, pages

admin.site.register(models.Assignment, pages.AssignmentPage)
admin.site.register(models.Edge, pages.EdgePage)
admin.site.register(models.Explorer, pages.ExplorerPage)
admin.site.register(models.Group, group_list.GroupPage)
admin.site.register(models.Label, pages.LabelPage)
admin.site.register(models.LogEntry, log.LogPage)
admin.site.register(models.Policy, pages.PolicyPage)
admin.site.register(models.Rule, pages.RulePage)
