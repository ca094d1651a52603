"""Pages made by PHP-FPM behind mod_proxy_fcgi."""

import pytest

from scripts import prove

ECHO = "<?php echo $_SERVER['REQUEST_URI'], ' ', json_encode($_GET), ' ', hrtime(true);"


@pytest.fixture
def make_php_site(make_site, php):
    def make(config=""):
        site = make_site(f'<Files *.php>\nSetHandler "{php.handler}"\n</Files>\n{config}',
                         proxy=False, modules=["proxy", "proxy_fcgi", "rewrite"])
        site.httpd.write("index.php", ECHO)
        return site

    return make


def test_script_runs_once(make_php_site):
    site = make_php_site()
    miss, hit = site.get("/index.php"), site.get("/index.php")
    assert hit.is_hit
    assert (hit.body, hit.headers["Content-Type"]) == (miss.body, miss.headers["Content-Type"])


def test_ignored_parameter_is_hidden_from_php(make_php_site):
    site = make_php_site()
    prove(site, "/index.php?id=0")
    response = site.get("/index.php?utm_source=mail&id=1")
    assert response.text.startswith('/index.php?id=1 {"id":"1"} ')


def test_pretty_permalinks_get_an_entry_each(make_php_site):
    site = make_php_site("<Directory ${DOCROOT}>\nAllowOverride All\n</Directory>")
    site.httpd.write(".htaccess", "RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\n"
                     "RewriteRule . /index.php [L]\n")
    site.walk("/first/?gclid=1", "/first/?gclid=2", "/second/")
    for path in ("/first/", "/second/"):
        hit = site.get(path)
        assert hit.is_hit
        assert hit.text.startswith(f"{path} [] ")


@pytest.mark.parametrize("path", ["/index.php", "/", "/fallback"])
def test_handler_wildcard_matches_php_however_it_is_reached(make_php_site, path):
    site = make_php_site(
        "SeqCacheHandlers proxy:*\nDirectoryIndex index.php\nFallbackResource /index.php")
    site.walk(f"{path}?utm_source=mail", f"{path}?utm_source=mail")
    hit = site.get(path)
    assert hit.is_hit
    assert "mail" not in hit.text


def test_php_sessions_stay_apart(make_php_site):
    site = make_php_site()
    site.httpd.write("count.php", "<?php session_start(); "
                     "echo $_SESSION['n'] = ($_SESSION['n'] ?? 0) + 1;")
    ann, bob = site.visitor(), site.visitor()
    pages = [visitor.get("/count.php").text for visitor in (ann, ann, bob, ann, bob)]
    assert pages == ["1", "2", "1", "3", "2"]


def test_page_of_a_php_worker_that_dies_is_not_stored(make_php_site):
    """Not over HTTP/2: with or without the cache, httpd may leave such a stream open."""
    site = make_php_site()
    site.allow_in_log(r"\[proxy_fcgi:error\]")
    site.httpd.write("dies.php", "<?php echo str_repeat('x', 100000); flush(); "
                     "exec('kill -9 ' . getmypid());")
    response = site.get("/dies.php")
    assert (response.status, response.is_complete) == (200, False)
    assert site.logged["detail"] == "broken"
    assert site.counter("Entries") == 0
