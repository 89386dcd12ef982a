from django.urls import include, path

urlpatterns = [
    path("admin/", include("evennia.web.admin.urls")),
    path("api/", include("evennia.web.api.urls")),
    path("", include("evennia.web.urls")),
]
