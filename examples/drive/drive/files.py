"""Folders and documents. Plain queries: the database leaves out what is not the user's."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.shortcuts import get_object_or_404, render

from drive import sharing
from drive.actions import action, cleaned, typed
from drive.forms import DocumentForm, MoveForm, NameForm
from drive.models import Document, Folder, Organisation, topmost
from partygraph.contrib.django import get_acs, party_id, permitted, project_id


def home(request):
    context = {
        "organisations": Organisation.objects.all(),
        "folders": topmost(Folder),
        "documents": topmost(Document),
    }
    return render(request, "home.html", context)


def destinations(request, row):
    """The folders that the user may add to, but for the trash and the row's own or inner ones."""
    folders = Folder.objects.in_bulk()
    paths = {f: [*f.trail(folders), f] for f in permitted(Folder, request.user, "developer")}
    return {
        folder: " / ".join(map(str, path))
        for folder, path in paths.items()
        if row not in path and folder.pk != row.parent_id and not any(f.trashed_at for f in path)
    }


def offered(request, row):
    """Leaves out the moves that would be refused, such as one to another organisation."""
    may, project, me = get_acs().project.can_manage_p, project_id(row), party_id(request.user)
    return {
        folder: path
        for folder, path in destinations(request, row).items()
        if may(project, me, action="move", target_id=project_id(folder))
    }


def show(request, row, template, **context):
    if trashed := row.trashed_with():
        return render(request, template, context | {"row": row, "trashed": trashed})
    held = request.user.get_all_permissions(row)
    if "owner" in held and row.parent_id and (folders := offered(request, row)):
        context["move_form"] = MoveForm(None, folders)
    context.update(row=row, held=held)
    return render(request, template, context | sharing.dialog(request, row))


def folder(request, pk):
    row = get_object_or_404(Folder, pk=pk)
    return show(request, row, "folder.html", **row.contents())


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
