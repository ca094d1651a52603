"""A hit passes the same access control as a miss."""

import base64
import hashlib

from harness.application import Reply


def basic(user, password):
    return {"Authorization": "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()}


def test_stored_page_stays_behind_require(make_site):
    site = make_site("""
        <Location /staff>
            Require expr "%{HTTP:X-Staff} == 'yes'"
        </Location>""")
    site.allow_in_log("AH01630: client denied")
    site.get("/staff", {"X-Staff": "yes"})
    assert site.get("/staff").status == 403
    assert site.get("/staff", {"X-Staff": "yes"}).is_hit


def test_public_page_stays_behind_a_password(make_site):
    site = make_site("""
        <Location /members>
            AuthType Basic
            AuthName members
            AuthUserFile ${DOCROOT}/users
            Require valid-user
        </Location>""", modules=["auth_basic", "authn_file", "authz_user"])
    site.allow_in_log("AH01617: .* Password Mismatch")
    site.httpd.write("users", b"ann:{SHA}" + base64.b64encode(hashlib.sha1(b"right").digest()))
    site.application.on("/members", Reply(headers={"Cache-Control": "public"}))
    site.get("/members", basic("ann", "right"))
    assert site.get("/members").status == 401
    assert site.get("/members", basic("ann", "wrong")).status == 401
    assert site.get("/members", basic("ann", "right")).is_hit


def test_new_htaccess_rule_applies_to_a_stored_page(make_site):
    site = make_site("<Directory ${DOCROOT}>\nAllowOverride All\n</Directory>", proxy=False)
    site.allow_in_log("AH01630: client denied")
    site.write_cgi("page.cgi")
    assert site.get("/page.cgi").is_stored
    site.httpd.write(".htaccess", "Require all denied\n")
    assert site.get("/page.cgi").status == 403


def test_included_part_stays_behind_its_own_require(make_site):
    site = make_site("""
        Options +Includes
        AddOutputFilter INCLUDES .html
        <Location /staff.txt>
            Require expr "%{HTTP:X-Staff} == 'yes'"
        </Location>""", proxy=False, modules=["include"])
    site.allow_in_log("AH01630: client denied|unable to include")
    site.httpd.write("staff.txt", "salaries")
    site.httpd.write("page.html", '<!--#include virtual="/staff.txt" -->')
    assert site.get("/page.html", {"X-Staff": "yes"}).text == "salaries"
    assert "salaries" not in site.get("/page.html").text
