import re
from io import StringIO
from urllib.parse import urljoin

from django.contrib.auth.models import User
from django.core.management import call_command
from django.test import Client, TestCase

from drive.models import Document, Folder, Organisation
from partygraph.contrib.django import as_system, get_acs, party_id


class DriveTests(TestCase):
    @classmethod
    @as_system()
    def setUpTestData(cls):
        call_command("sample_data", stdout=StringIO())
        rows = [row for model in (Organisation, Document, Folder) for row in model.objects.all()]
        cls.url = {row.name: row.get_absolute_url() for row in rows}
        cls.pk = {row.name: row.pk for row in rows}
        cls.id = {user.username: party_id(user) for user in User.objects.all()}
        cls.acme = Organisation.objects.get(name="Acme")
        cls.design = get_acs().group.components(cls.acme.group_id)[0].component_id

    def get(self, name, url):
        self.client.force_login(User.objects.get(username=name))
        return self.client.get(url)

    def post(self, who, url, **data):
        self.client.force_login(User.objects.get(username=who))
        page = self.acme.get_absolute_url() if "/groups/" in url else urljoin(url, "..")
        return self.client.post(url, data, follow=True, headers={"Referer": page})

    def save(self, who, title, **data):
        """Opens the document now. The function that this returns sends the form."""
        version = self.get(who, self.url[title]).context["row"].version
        data = {"form": f"document-{self.pk[title]}", "version": version, "name": title} | data
        return lambda: self.post(who, self.url[title] + "save/", **data)

    def readers(self, title):
        names = ("ann", "bo", "cy", "dee")
        return [name for name in names if self.get(name, self.url[title]).status_code == 200]

    def test_each_reads_what_was_shared_with_them_their_team_or_their_organisation(self):
        self.assertRedirects(self.client.get("/"), "/login/?next=/")
        self.assertEqual(self.readers("Holidays"), ["ann", "bo", "cy"])
        self.assertEqual(self.readers("New logo"), ["ann", "bo"])
        self.assertEqual(self.readers("Salaries"), ["ann"])
        self.assertEqual(self.readers("Plans"), ["dee"])
        self.assertEqual(self.get("dee", self.acme.get_absolute_url()).status_code, 404)
        folders = self.get("bo", "/").context["folders"]
        self.assertEqual([folder.name for folder in folders], ["Handbook", "Sketches"])

    def test_a_share_reaches_what_is_inside_until_it_is_removed(self):
        self.post("ann", self.url["Payroll"] + "share/", party=self.id["cy"], level=10)
        self.assertEqual(self.readers("Salaries"), ["ann", "cy"])
        self.post("ann", self.url["Payroll"] + "unshare/", party=self.id["cy"])
        self.assertEqual(self.readers("Salaries"), ["ann"])

    def test_leaving_the_organisation_ends_even_a_personal_share(self):
        page = self.post("ann", self.url["Salaries"] + "share/", party=self.id["cy"], level=30)
        self.assertContains(page, "Can edit <button")
        self.assertContains(self.get("cy", "/"), "Salaries")
        self.assertNotContains(self.get("cy", self.url["Salaries"]), "Payroll")
        self.post("ann", f"/groups/{self.acme.group_id}/remove/", party=self.id["cy"])
        self.assertEqual(self.readers("Salaries"), ["ann"])

    def test_an_editor_adds_and_edits_and_an_owner_deletes(self):
        self.save("bo", "New logo", text="<b>Blue</b>")()
        self.assertContains(self.get("ann", self.url["New logo"]), "&lt;b&gt;Blue")
        self.post("bo", self.url["Sketches"] + "new-folder/", name="Drafts")
        self.assertContains(self.get("ann", self.url["Sketches"]), "Drafts")
        self.post("ann", self.url["Sketches"] + "trash/")
        self.assertContains(self.post("ann", self.url["Sketches"] + "delete/"), "trash is empty")
        self.assertEqual(self.readers("New logo"), [])

    def test_a_forged_form_is_refused_although_no_view_checks(self):
        for url, data in [
            (self.url["Holidays"] + "save/", {"name": "Mine"}),
            (self.url["Handbook"] + "new-document/", {"name": "Mine"}),
            (self.url["Handbook"] + "rename/", {"name": "Mine"}),
            (self.url["Holidays"] + "move/", {"folder": self.pk["Sketches"]}),
            (self.url["Sketches"] + "trash/", {}),
            (self.url["Holidays"] + "restore/", {}),
            (self.url["Sketches"] + "link/", {"name": "Mine"}),
            (self.url["Sketches"] + "revoke/", {"party": self.design}),
            (self.url["Sketches"] + "share/", {"party": self.id["bo"], "level": 50}),
            (self.url["Sketches"] + "unshare/", {"party": self.design}),
            (f"/groups/{self.design}/add/", {"name": "dee"}),
            (f"/groups/{self.acme.group_id}/remove/", {"party": self.id["cy"]}),
            (f"/groups/{self.acme.group_id}/new-team/", {"name": "Mine"}),
        ]:
            with self.subTest(url), self.assertLogs("django.request"):
                self.assertContains(self.post("bo", url, **data), "Not allowed", status_code=403)

    def test_a_founder_runs_the_teams_and_cannot_leave_nobody_in_charge(self):
        group = self.post("cy", "/organisations/new/", name="Initech").context["row"].group_id
        self.post("cy", f"/groups/{group}/new-team/", name="Sales")
        [team] = get_acs().group.components(group)
        add = f"/groups/{team.component_id}/add/"
        self.assertContains(self.post("cy", add, name="nobody"), "Nobody has that user name")
        self.assertContains(self.post("cy", add, name="dee"), "Everyone first")
        self.post("cy", f"/groups/{group}/add/", name="dee")
        self.post("cy", add, name="dee")
        self.assertTrue(get_acs().group.member_p(team.component_id, self.id["dee"]))
        self.assertContains(self.get("dee", "/"), "Initech")
        page = self.post("cy", f"/groups/{group}/remove/", party=self.id["cy"])
        self.assertContains(page, "last manager")
        self.assertTrue(get_acs().group.member_p(team.component_id, self.id["dee"]))

    def test_what_is_moved_takes_its_new_folders_readers(self):
        self.post("ann", self.url["Salaries"] + "move/", folder=self.pk["Sketches"])
        self.assertEqual(self.readers("Salaries"), ["ann", "bo"])
        self.post("ann", self.url["Sketches"] + "move/", folder=self.pk["Handbook"])
        self.post("bo", self.url["Sketches"] + "rename/", name="Drawings")
        self.assertContains(self.get("cy", self.url["Salaries"]), "Drawings")
        page = self.post("ann", self.url["Handbook"] + "move/", folder=self.pk["Sketches"])
        self.assertContains(page, "It cannot go there")

    def test_someone_who_returns_gets_back_no_team_and_no_share(self):
        self.post("ann", self.url["Salaries"] + "share/", party=self.id["bo"], level=10)
        self.post("ann", f"/groups/{self.acme.group_id}/remove/", party=self.id["bo"])
        page = self.post("ann", f"/groups/{self.acme.group_id}/add/", name="bo")
        self.assertContains(page, "Bo Example is now in Acme")
        self.assertEqual(self.readers("Holidays"), ["ann", "bo", "cy"])
        self.assertEqual(self.readers("New logo") + self.readers("Salaries"), ["ann", "ann"])

    def test_a_save_loses_neither_a_colleagues_text_nor_what_was_typed(self):
        late = self.save("bo", "New logo", text="Bo prefers green")
        self.save("ann", "New logo", text="Ann prefers red")()
        page = late()
        self.assertEqual(page.context["row"].text, "Ann prefers red")
        for text in ("Not saved", "Ann prefers red", "Bo prefers green"):
            self.assertContains(page, text)
        for name in (" ", "two\nlines", "x" * 101):
            page = self.save("bo", "New logo", name=name, text="A long thought")()
            self.assertEqual(page.context["row"].text, "Ann prefers red")
            self.assertContains(page, "A long thought")
        page = self.post("bo", self.url["Sketches"] + "new-folder/", form="new", name="y" * 101)
        self.assertContains(page, f'value="{"y" * 101}"', count=1)

    def test_text_survives_the_loss_of_access_and_a_hidden_document_is_not_found(self):
        late = self.save("bo", "New logo", text="A long thought")
        self.post("ann", self.url["Sketches"] + "unshare/", party=self.design)
        self.assertContains(page := late(), "not shared with you", status_code=404)
        self.assertContains(page, "A long thought", status_code=404)

    def test_a_message_says_what_came_of_it(self):
        everyone, holidays = f"/groups/{self.acme.group_id}/", self.url["Holidays"]
        self.assertContains(self.post("ann", everyone + "add/", name="cy"), "was already in")
        page = self.post("ann", everyone + "remove/", party=self.id["dee"])
        self.assertContains(page, "was not in Acme")
        self.post("ann", holidays + "share/", party=self.id["cy"], level=30)
        for text in ("still gives them “Can read”", "no longer there"):
            self.assertContains(self.post("ann", holidays + "unshare/", party=self.id["cy"]), text)

    def test_the_trash_hides_a_folder_from_all_but_its_owners_until_it_is_restored(self):
        sketches, logo = self.url["Sketches"], self.url["New logo"]
        self.post("ann", logo + "share/", party=self.id["cy"], level=50)
        self.post("ann", sketches + "trash/")
        self.assertEqual(self.readers("New logo"), ["ann"])
        self.assertEqual(self.post("bo", sketches + "restore/").status_code, 404)
        self.assertContains(self.get("bo", "/trash/"), "trash is empty")
        self.assertContains(self.get("ann", "/trash/"), "Sketches")
        for page in ("/folders/{Acme}/", "/documents/{Salaries}/"):  # Neither listed nor offered.
            self.assertNotContains(self.get("ann", page.format(**self.pk)), "Sketches")
        page = self.post("ann", logo + "share/", party=self.id["cy"], level=10)
        self.assertContains(page, "Restore it first")
        self.post("ann", logo + "trash/")
        self.assertContains(self.post("ann", logo + "restore/"), "still in the trash")
        self.post("ann", sketches + "restore/")
        self.assertEqual(self.readers("New logo"), ["ann", "bo", "cy"])
        self.assertEqual(self.post("ann", logo + "delete/").status_code, 404)

    def link(self, who, title):
        """Its address, and its id."""
        page = self.post(who, self.url[title] + "link/", name="Printers")
        return re.search(r"/links/[^/]+/", page.text)[0], max(page.context["links"])

    def opens(self, link):
        titles = ("Holidays", "New logo", "Salaries", "Plans")
        return [t for t in titles if Client().get(link + self.url[t][1:]).status_code == 200]

    def test_a_link_opens_one_folder_to_anyone_until_it_is_trashed_or_revoked(self):
        sketches, (link, party) = self.url["Sketches"], self.link("ann", "Sketches")
        self.assertContains(page := Client().get(link), link + self.url["New logo"][1:])
        self.assertNotContains(page, "Acme")
        self.assertEqual(self.opens(link), ["New logo"])
        self.assertEqual(self.get("ann", link + self.url["Salaries"][1:]).status_code, 404)
        self.post("ann", sketches + "trash/")
        self.assertEqual(self.opens(link), [])
        self.post("ann", sketches + "restore/")
        self.assertEqual(self.opens(link), ["New logo"])
        self.post("ann", sketches + "revoke/", party=party)
        for dead in (link, "/links/mistyped/"):
            self.assertContains(Client().get(dead), "no longer works", status_code=404)

    def test_only_the_organisations_owners_make_links_and_whoever_may_share_revokes(self):
        logo = self.url["New logo"]
        self.post("ann", logo + "share/", party=self.id["bo"], level=50)
        self.assertNotContains(self.get("bo", logo), "Make a link")
        self.assertContains(self.post("bo", logo + "link/", name="X"), "outsiders", status_code=403)
        link, party = self.link("ann", "New logo")
        self.assertContains(Client().get(link), "Rounder")
        self.post("bo", logo + "revoke/", party=party)
        self.assertEqual(Client().get(link).status_code, 404)

    def test_a_link_ends_when_its_maker_is_removed_from_the_organisation(self):
        self.post("ann", "/folders/{Acme}/share/".format(**self.pk), party=self.id["cy"], level=50)
        link, _ = self.link("cy", "Payroll")
        self.assertEqual(self.opens(link), ["Salaries"])
        self.post("ann", f"/groups/{self.acme.group_id}/remove/", party=self.id["cy"])
        self.assertEqual(self.opens(link), [])

    def test_the_moves_that_are_offered_are_those_that_work(self):
        other = self.post("bo", "/organisations/new/", name="Initech").context["row"].folder_id
        self.post("ann", self.url["Salaries"] + "share/", party=self.id["bo"], level=50)
        self.post("ann", self.url["Payroll"] + "share/", party=self.id["bo"], level=30)
        form = self.get("bo", self.url["Salaries"]).context["move_form"]
        self.assertEqual([pk for pk, _ in form.fields["folder"].choices], ["", self.pk["Sketches"]])
        page = self.post("bo", self.url["Salaries"] + "move/", folder=other)
        self.assertContains(page, "out of its organisation", status_code=403)
        page = self.post("bo", self.url["Salaries"] + "move/", folder=self.pk["Sketches"])
        self.assertContains(page, "Moved “Salaries”")

    def test_the_admin_site_shows_every_document(self):
        self.assertContains(self.get("admin", "/admin/drive/document/"), "4 documents")
