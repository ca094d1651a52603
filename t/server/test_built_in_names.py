"""The parameters and cookies that the cache knows without being told, and those that it must not.

The sorting of names into these groups is model-labelled.
"""

import itertools
import re

import pytest

from harness.application import Reply
from harness.httpd import CHECKOUT

pytestmark = pytest.mark.one_mpm

HEX = "0123456789abcdef" * 2
VALUE = "k7Qw2xLp9Zr4"

# All that tracking-query-params-registry lists and the cache leaves to the application.
PARAMS_LEFT_OUT = "campid customid rtid si toolid".split()
PARAMS_NEAR_A_LISTED_ONE = "pk_id trk_no hsa_balance tw_size sms_code gad id ref source".split()

# All analytics and marketing cookies without a domain in the Open Cookie Database that the cache
# leaves to the application. A wildcard there stands here as a name that it would take.
COOKIES_LEFT_OUT = [
    # Short or generic
    *"""A1 A1S AdID auid CAID dpm DSID dst europe fid gac gcl i lantern pses ref- sp c-plan
    c-referrer c-signup calViewState PageReferrer queryString SearchTerm SiteReferrer""".split(),
    # Read by the application that sets them
    *"""apex__EmailAddress CMSLandingPageLoaded CMSUserPage cognito.organization CurrentContact gmid
    matomo_sessid OAGEO OAID ucid VisitorStatus""".split(),
    # Wildcards
    *"mp_cart recs-seen umami.auth _gateway_session prism_session s_visitor visitor_id".split()]
COOKIES_OF_OTHER_DOMAINS = """uid cid sid SID id ID pid uuid token auth_token sessionid locale
    visitor viewer version hash optout audience callback data-1 cap_1 partner-1 _s _y GeoIP
    cookies_accepted gdpr_status""".split()
COOKIES_OF_APPLICATIONS = """cart user lang language currency store country ref session consent
    stg_session _hjem_session""".split()
COOKIES_OF_GATEWAYS_LOGINS = """AWSELBAuthSessionCookie-0 AWSALBAuthNonce CF_Authorization NSC_AAAC
    NSC_TMAS MRHSession glt_3_key""".split()

TRACKING_PARAMS = """utm_source gclid gPromoCode _ga fbclid ScCid pk_keyword piwik_kwd matomo_cid
    hsa_cam trk_msg _bta_tid dm_i ef_id s_kwcid irclickid _branch_match_id sms_click tw_adid
    mkevt""".split()
TRACKING_COOKIES = f"""_ga _ga_X1 _gat_gtag_UA_1 _dc_gtm_UA-1 FPID s_cc AMCV_1%40AdobeOrg _mkto_trk
    _uetvid _scid _rdt_uuid _pk_id.1.a2b3 sbjs_session tk_lr ajs_anonymous_id AMP_1a2b3c4d5e
    amp_1a2b3c mp_{HEX}_mixpanel _sp_id.a2b3 _hjSessionUser_1 _ce.s _cs_id optimizelyEndUserId
    _vwo_uuid_v2 __kla_id prism_123 visitor_id123-hash intercom-id-a1 cto_bundle
    ezovid_1""".split()
CONSENT_COOKIES = """OptanonConsent CookieConsent cmplz_marketing borlabs-cookie didomi_token
    _iub_cs-1 euconsent-v2 moove_gdpr_popup cookie-agreed-version""".split()
CSRF_COOKIES = """csrftoken XSRF-TOKEN form_key .AspNetCore.Antiforgery.a1
    __RequestVerificationToken_L2E1""".split()
PASSED_COOKIES = """AWSALB AWSALBCORS AWSALBAPP-0 ARRAffinitySameSite BIGipServerpool GCLB NSC_wt_1
    incap_ses_1_2 __cf_bm _abck datadome __stripe_sid""".split()
KEY_COOKIES = """X-Magento-Vary sw-cache-hash x-cache-context-hash oxenv_key wmc_current_currency
    aelia_cs_selected_currency pll_language wp-wpml_current_language django_language NEXT_LOCALE
    .AspNetCore.Culture org.springframework.web.servlet.i18n.CookieLocaleResolver.LOCALE""".split()
LOGIN_COOKIES = f"""wordpress_logged_in_{HEX} wikiUserID SSESS{HEX} DW{HEX} xf_user .ASPXAUTH
    remember_user_token __Secure-next-auth.session-token.0""".split()
SESSION_COOKIES = f"""PHPSESSID laravel_session shop-session DokuWiki ASPSESSIONIDQA fe_typo_user
    PrestaShop-{HEX}""".split()


def with_cookie(site, name, value=VALUE):
    return site.visitor(**{name: value}).get("/page")


def built_in_lists():
    source = (CHECKOUT / "mod_seqcache/http/key/built_in.c").read_text()
    lists = re.findall(r"const (\w+)\[\] = \{(.*?)NULL\}", source, re.DOTALL)
    return {name: [each.replace("\\\\", "\\") for each in re.findall(r'"(.*?)"', body)]
            for name, body in lists}


def literal(pattern):
    """The shortest name that `name` or `start.*` matches; None for other forms."""
    text = pattern.removesuffix(".*")
    return text.replace("\\", "") if re.fullmatch(r"([\w/-]|\\\.)+", text) else None


def test_tracking_parameters_share_the_page(site):
    site.get("/page")
    assert [name for name in TRACKING_PARAMS if not site.get(f"/page?{name}=1").is_hit] == []


def test_parameters_that_an_application_may_use_stay_in_the_key(site):
    targets = [f"/page?{name}={value}"
               for name in PARAMS_LEFT_OUT + PARAMS_NEAR_A_LISTED_ONE for value in (1, 2)]
    site.get("/page")
    assert [site.get(target).text.split()[0] for target in targets] == targets


def test_cookies_that_no_page_depends_on_share_the_page(site):
    site.get("/page")
    names = TRACKING_COOKIES + CONSENT_COOKIES + CSRF_COOKIES + PASSED_COOKIES
    assert [name for name in names if not with_cookie(site, name).is_hit] == []


def test_cookies_that_an_application_may_use_stay_personal(site):
    site.application.on("/page", lambda request: Reply(request.headers["Cookie"] or "none"))
    assert site.get("/page").is_stored
    names = (COOKIES_LEFT_OUT + COOKIES_OF_OTHER_DOMAINS + COOKIES_OF_APPLICATIONS
             + COOKIES_OF_GATEWAYS_LOGINS + SESSION_COOKIES)
    pages = {name: with_cookie(site, name) for name in names}
    assert [name for name, page in pages.items()
            if page.text != f"{name}={VALUE}" or page.is_stored] == []


def test_each_value_of_a_key_cookie_has_a_page_of_its_own(site):
    site.application.on("/page", lambda request: Reply(request.headers["Cookie"] or "none"))
    cookies = list(itertools.product(KEY_COOKIES, ("de", "fr")))
    site.get("/page")
    for cookie in cookies:
        with_cookie(site, *cookie)
    pages = [with_cookie(site, *cookie) for cookie in cookies]
    assert [(page.text, page.is_hit) for page in pages] == [
        (f"{name}={value}", True) for name, value in cookies]


def test_login_cookies_pass_even_a_public_page_by(site):
    site.application.on("/page", Reply(headers={"Cache-Control": "public, max-age=600"}))
    site.get("/page")
    assert with_cookie(site, "unlisted").is_hit
    assert [name for name in LOGIN_COOKIES if with_cookie(site, name).forward != "bypass"] == []


def test_ignoring_a_session_cookie_is_warned_of(configtest):
    result = configtest("".join(f"SeqCacheIgnoreCookies {name}\n" for name in SESSION_COOKIES))
    assert [name for name in SESSION_COOKIES if name not in result.output] == []


def test_no_cookie_is_listed_for_two_purposes():
    """A login's cookie may be its session too, and some trackers' names end in _session."""
    lists = built_in_lists()
    del lists["tracking_params"]
    lists["login_cookies"] += [each for each in lists.pop("session_cookies")
                               if each != ".+_session"]
    assert len(lists) == 6
    patterns = {purpose: re.compile("|".join(each)) for purpose, each in lists.items()}
    assert [(name, purpose, other) for purpose, other in itertools.permutations(lists, 2)
            for name in filter(None, map(literal, lists[purpose]))
            if patterns[other].fullmatch(name)] == []


def test_the_manual_has_the_short_lists_in_full():
    manual = (CHECKOUT / "docs/built-in-names.md").read_text()
    lists = built_in_lists()
    assert [pattern for purpose in ("csrf", "key", "login", "session")
            for pattern in lists[f"{purpose}_cookies"] if f"`{pattern}`" not in manual] == []
