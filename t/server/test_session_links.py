"""A page whose links carry a session id would put every visitor into that session."""

import pytest

from harness.application import Reply

LINKS = ["/cart;jsessionid=A1B2C3", "/cart?id=1&amp;PHPSESSID=a1b2c3"]


@pytest.mark.parametrize("link", LINKS)
def test_page_with_a_session_in_its_links_is_not_stored_even_when_compressed(make_site, link):
    site = make_site("SetOutputFilter DEFLATE", modules=["deflate"])
    site.application.on("/page", Reply(b"words " * 5000 + f"<a href='{link}'>".encode()))
    for _ in range(2):
        assert not site.get("/page", {"Accept-Encoding": "gzip"}).is_hit
        assert site.logged["detail"] == "session-link"


def test_redirect_into_a_session_is_not_stored(site):
    site.application.on("/start", Reply(b"", status=301, headers={"Location": LINKS[0]}))
    site.get("/start")
    assert site.get("/start").detail == "session-link"
