"""Evennia's website and admin."""

from evennia.web.urls import urlpatterns as evennia_patterns

urlpatterns = [*evennia_patterns]
