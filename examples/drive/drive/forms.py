from django import forms
from django.contrib.auth.models import User
from django.core.validators import RegexValidator

LEVELS = {10: "Can read", 30: "Can edit", 40: "Can share", 50: "Owner"}


class NameForm(forms.Form):
    name = forms.CharField(
        max_length=100,
        error_messages={
            "required": "Give it a name.",
            "max_length": "A name can have 100 characters at most.",
        },
        validators=[
            RegexValidator(
                r"[\x00-\x1f\x7f-\x9f]", "A name is one line of plain text.", inverse_match=True
            )
        ],
    )


class DocumentForm(NameForm):
    text = forms.CharField(widget=forms.Textarea, required=False)


class MoveForm(forms.Form):
    folder = forms.TypedChoiceField(
        label="Move to", coerce=int, error_messages={"invalid_choice": "It cannot go there."}
    )

    def __init__(self, data, folders):
        super().__init__(data)
        choices = [(folder.pk, folders[folder]) for folder in sorted(folders, key=folders.get)]
        self.fields["folder"].choices = [("", "Choose a folder"), *choices]


class PartyForm(forms.Form):
    party = forms.IntegerField(min_value=1, max_value=2**63 - 1)


class ShareForm(forms.Form):
    party = forms.TypedChoiceField(
        label="Person or team",
        coerce=int,
        error_messages={"invalid_choice": "They are not in this organisation."},
    )
    level = forms.TypedChoiceField(label="Access", coerce=int, choices=LEVELS)

    def __init__(self, data, parties):
        super().__init__(data)
        self.fields["party"].choices = parties


class MemberForm(forms.Form):
    name = forms.ModelChoiceField(
        User.objects.filter(is_active=True),
        to_field_name="username",
        error_messages=dict.fromkeys(("required", "invalid_choice"), "Nobody has that user name."),
    )
