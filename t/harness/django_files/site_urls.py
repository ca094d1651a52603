"""The site's own views: articles that state a lifetime, a form, and an API."""

from django.contrib import admin, messages
from django.contrib.auth.views import LoginView, LogoutView
from django.contrib.flatpages.models import FlatPage
from django.contrib.flatpages.views import flatpage
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import path, re_path
from django.views.decorators.cache import cache_control
from django.views.i18n import set_language


def article(request: HttpRequest, number: int) -> HttpResponse:
    return HttpResponse(f"<h1>Article {number}</h1>")


def articles(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"articles": FlatPage.objects.count()})


def contact(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        messages.success(request, f"Thank you, {request.POST['name']}")
        return redirect("/")
    return render(request, "contact.html")


urlpatterns = [
    path("admin/", admin.site.urls),
    path("accounts/login/", LoginView.as_view()),
    path("accounts/logout/", LogoutView.as_view(next_page="/")),
    path("api/articles/", cache_control(public=True)(articles)),
    path("articles/<int:number>/", cache_control(max_age=600)(article)),
    path("contact/", contact),
    path("language/", set_language),
    re_path(r"^(?P<url>.*)$", flatpage),
]
