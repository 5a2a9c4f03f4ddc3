"""The trash. A cap hides what is in it from all but its owners, whose lists leave it out."""

from django.contrib import messages
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from drive.actions import action
from drive.models import Document, Folder


def contents(request):
    rows = [row for model in (Folder, Document) for row in model.objects.exclude(trashed_at=None)]
    rows.sort(key=lambda row: row.trashed_at, reverse=True)
    return render(request, "trash.html", {"rows": rows})


@action
def discard(request, model, pk):
    row = get_object_or_404(model, pk=pk, parent__isnull=False)
    row.trashed_at = timezone.now()
    row.save(update_fields=["trashed_at"])
    messages.success(request, f"“{row}” is in the trash.")
    return Folder.objects.filter(pk=row.parent_id).first() or "home"


@action
def restore(request, model, pk):
    row = get_object_or_404(model, pk=pk)
    row.trashed_at = None
    row.save(update_fields=["trashed_at"])
    if above := row.trashed_with():
        messages.warning(request, f"“{row}” is back in “{above}”, which is still in the trash.")
    else:
        messages.success(request, f"Restored “{row}”.")
    return row


@action
def delete(request, model, pk):
    row = get_object_or_404(model, pk=pk, trashed_at__isnull=False)
    row.delete()
    messages.success(request, f"Deleted “{row}” for good.")
    return "trash"
