"""Parts of the page, found as a reader would find them."""


def row(within, text):
    return within.get_by_role("row").filter(has_text=text)


def figure(page, label):
    return page.locator(".figure", has=page.get_by_text(label, exact=True)).locator(".value")


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def open_action(page, name):
    """Choose an action from whichever menu holds it."""
    actions = page.get_by_role("group", name="Actions")
    menu = actions.locator(".menu", has=page.get_by_role("button", name=name, exact=True, include_hidden=True))
    menu.locator("[aria-controls]").click()
    press(menu, name)
    return page.get_by_role("dialog")


def open_upload(page, kind, text):
    dialog = open_action(page, "Upload")
    dialog.get_by_label("It holds").select_option(kind)
    dialog.get_by_label("File", exact=True).set_input_files(
        {"name": "my.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
    return dialog
