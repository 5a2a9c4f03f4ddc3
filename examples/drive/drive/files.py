"""Folders and documents. Plain queries: the database leaves out what is not the user's."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.shortcuts import get_object_or_404, render

from drive import sharing
from drive.actions import action, cleaned, typed
from drive.forms import DocumentForm, MoveForm, NameForm
from drive.models import Document, Folder, Organisation
from partygraph.contrib.django import permitted


def home(request):
    folders = Folder.objects.all()
    context = {
        "organisations": Organisation.objects.all(),
        "folders": folders.exclude(parent__in=folders),
        "documents": Document.objects.exclude(parent__in=folders),
    }
    return render(request, "home.html", context)


def trail(row, folders):
    """The folders above a row, from the highest of those given by key."""
    above = folders.get(row.parent_id)
    return [*trail(above, folders), above] if above else []


def destinations(request, row):
    """The folders that the user may add to, apart from the row's own and those inside the row."""
    folders = Folder.objects.in_bulk()
    paths = [[*trail(f, folders), f] for f in permitted(Folder, request.user, "developer")]
    choices = [
        (path[-1].pk, " / ".join(map(str, path)))
        for path in paths
        if row not in path and path[-1].pk != row.parent_id
    ]
    return sorted(choices, key=lambda choice: choice[1])


def show(request, row, template, **context):
    held = request.user.get_all_permissions(row)
    if "owner" in held and row.parent_id and (choices := destinations(request, row)):
        context["move_form"] = MoveForm(None, choices)
    context.update(row=row, trail=trail(row, Folder.objects.in_bulk()), held=held)
    return render(request, template, context | sharing.dialog(request, row))


def folder(request, pk):
    row = get_object_or_404(Folder, pk=pk)
    return show(request, row, "folder.html", folders=row.folders.all, documents=row.documents.all)


def document(request, pk):
    row, draft = get_object_or_404(Document, pk=pk), typed(request)["typed"]
    if draft.get("form") != f"document-{pk}":
        draft = {"name": row.name, "text": row.text, "version": row.version}
    form, overtaken = DocumentForm(initial=draft), draft.get("version") != row.version
    return show(request, row, "document.html", form=form, overtaken=overtaken)


@action
def add(request, model, pk):
    parent = get_object_or_404(Folder, pk=pk)
    return model.objects.create(parent=parent, **cleaned(NameForm(request.POST)))


@action
def save(request, pk):
    # The lock makes two saves take turns. A reader gets none, and is refused on saving.
    row = Document.objects.select_for_update().filter(pk=pk).first()
    if row and request.POST.get("version") != row.version:
        raise ValidationError("Not saved: this document has changed since you opened it.")
    row, data = row or get_object_or_404(Document, pk=pk), cleaned(DocumentForm(request.POST))
    row.name, row.text = data["name"], data["text"]
    row.save(update_fields=["name", "text"])
    messages.success(request, "Saved.")
    return row


@action
def rename(request, pk):
    row = get_object_or_404(Folder, pk=pk)
    row.name = cleaned(NameForm(request.POST))["name"]
    row.save(update_fields=["name"])
    return row


@action
def move(request, model, pk):
    row = get_object_or_404(model, pk=pk, parent__isnull=False)
    target = cleaned(MoveForm(request.POST, destinations(request, row)))["folder"]
    row.parent = get_object_or_404(Folder, pk=target)
    row.save(update_fields=["parent"])
    messages.success(request, f"Moved “{row}” to “{row.parent}”.")
    return row


@action
def delete(request, model, pk):
    row = get_object_or_404(model, pk=pk, parent__isnull=False)
    row.delete()
    messages.success(request, f"Deleted “{row}”.")
    return Folder.objects.filter(pk=row.parent_id).first() or "home"
