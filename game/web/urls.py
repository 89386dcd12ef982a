"""Evennia's website and admin, and the harbour's endpoints."""

from django.urls import include, path
from evennia.web.urls import urlpatterns as evennia_patterns

from game.web import views

urlpatterns = [
    path("harbour/crane/", views.crane),
    path("harbour/things/", views.Things.as_view()),
    path("admin/", include("evennia.web.admin.urls")),
    *evennia_patterns,
]
