from django import forms

from portal.accounts.models import Token, User


class PreferencesForm(forms.ModelForm):
    class Meta:
        model = User
        fields = ["time_zone"]
        widgets = {"time_zone": forms.TextInput({"list": "time-zones"})}


class TokenForm(forms.ModelForm):
    class Meta:
        model = Token
        fields = ["name"]
