"""The Django application that django-guardian is measured in."""
