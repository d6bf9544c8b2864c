from django.urls import path

from portal.observations import views

urlpatterns = [
    path("sources/", views.source_list, name="sources"),
    path("uploads/", views.upload_page, name="uploads"),
    path("uploads/questions/", views.questions, name="upload-questions"),
    path("uploads/activity/", views.activity, name="upload-activity"),
    path("uploads/answer/", views.answer, name="upload-answer"),
    path("uploads/preview/", views.preview, name="upload-preview"),
    path("uploads/<int:pk>/", views.upload_detail, name="upload"),
    path("uploads/<int:pk>/original/", views.original, name="upload-original"),
]
