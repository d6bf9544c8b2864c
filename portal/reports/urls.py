from django.urls import path

from portal.reports import summary_views, views

urlpatterns = [
    path("reports/", views.report_list, name="reports"),
    path("storms/", summary_views.storms, name="storms"),
    path("reports/new/", views.create, name="report-create"),
    path("reports/<int:pk>/", views.detail, name="report"),
    path("reports/<int:pk>/again/", views.create, name="report-again"),
    path("reports/<int:pk>/report.<slug:ending>", views.download, name="report-file"),
    path("reports/<int:pk>/delete/", views.delete, name="report-delete"),
    path("reports/<int:pk>/share/", views.share, name="report-share"),
    path("reports/links/<int:pk>/revoke/", views.revoke, name="report-revoke"),
    path("reports/schedules/", views.add_schedule, name="report-schedule"),
    path("reports/schedules/<int:pk>/stop/", views.stop_schedule, name="report-schedule-stop"),
    path("watch/regions/<int:pk>/account/", views.watch_account, name="watch-account"),
    path("shared/<slug:token>/", views.shared, name="shared-report"),
    path("shared/<slug:token>/report.<slug:ending>", views.shared, name="shared-report-file"),
]
