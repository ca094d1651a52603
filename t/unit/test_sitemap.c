#include "unit.h"

#include "codec/gzip.h"
#include "warm/sitemap.h"

#define MARK "\xef\xbb\xbf"
#define DECLARATION "<?xml version=\"1.0\" encoding=\"UTF-8\"?>"
#define URLSET(entries) \
    "<urlset xmlns='http://www.sitemaps.org/schemas/sitemap/0.9'>" entries "</urlset>"
#define URL(location) "<url><loc>" location "</loc></url>"

typedef struct {
    const char *text, *urls, *problem;
} reading;

static const reading sitemaps[] = {
    {DECLARATION URLSET(URL("http://a/1") URL("http://a/2")), "http://a/1|http://a/2", NULL},
    {"<urlset/>", "", NULL},
    {MARK "\r\n\n " MARK DECLARATION "\r\n" URLSET(URL("\r\n\t/a\r\n")), "/a", NULL},
    {DECLARATION "<?xml-stylesheet href='/s'?><!-- " URL("/no") " -->" URLSET(URL("/a")), "/a",
     NULL},
    {URLSET(URL("/?a&amp;b&#38;c=&#xe9;%20") URL(" <![CDATA[/?a&amp;b]]> ")),
     "/?a&b&c=\xc3\xa9%20|/?a&amp;b", NULL},
    {"<?xml version='1.0' encoding='ISO-8859-1'?>" URLSET(URL("/\xe9")), "/\xc3\xa9", NULL},
    {"<s:urlset xmlns:s='s'><s:url><s:loc>/a</s:loc><loc>/no</loc></s:url></s:urlset>", "/a", NULL},
    {URLSET("<url><image:image><image:loc>/no</image:loc><loc>/no</loc></image:image>"
            "<image:loc>/no</image:loc><loc>/a</loc><lastmod>2030</lastmod></url>"),
     "/a", NULL},
    {URLSET("<loc>/no</loc><sitemap><loc>/no</loc></sitemap><url><loc/></url>" URL(" ")), "", NULL},
    {URLSET(URL("/a")) "made in 0.2 s<br>", "/a", NULL},
    {"<!DOCTYPE urlset>" URLSET(URL("/a")), "/a", NULL},
    {MARK "# pages\r\nHTTP://a/?b&amp;c \r\n\r\n/d\rodd\n" MARK "/e", "HTTP://a/?b&amp;c|/d|odd|/e",
     NULL},
    {"", "", "it is empty"},
    {MARK " \r\n", "", "it is empty"},
    {"\n<!doctype html><title>Not found</title>", "", "it is an HTML page"},
    {"<HTML lang=en>", "", "it is an HTML page"},
    {DECLARATION "<!DOCTYPE html PUBLIC 'a' 'b'><html/>", "", "it is an HTML page"},
    {"<!-- a --><html>", "", "it is an HTML page"},
    {"<rss/>", "", "it begins with <rss>, not <urlset> or <sitemapindex>"},
    {"Warning: \x1b\n<urlset/>", "",
     "it is neither XML nor a list of URLs: it begins with \"Warning: \\x1b\""},
    {"<!DOCTYPE urlset [<!ENTITY e '/no'>]>" URLSET(URL("&e;")), "",
     "it has a DTD, whose entities are not expanded"},
    {"<!DOCTYPE urlset SYSTEM 'e.dtd'>" URLSET(URL("/&e;")), "",
     "it has a DTD, whose entities are not expanded"},
    {"\n<urlset>" URL("/a") "\n<url><loc>/b", "/a", "it breaks off in line 3"},
    {URLSET(URL("/a") "\n" URL("/?b&c=d")), "/a",
     "it has an XML error in line 2: not well-formed (invalid token); a URL must be UTF-8, with & "
     "written as &amp;"}};

static const reading robots[] = {
    {"", "", NULL},
    {"User-agent: *\nDisallow: /sitemap:\n# Sitemap: /no\nSitemap:\nSitemap\nSitemaps: /no", "",
     NULL},
    {MARK "Sitemap: http://a:80/1\r\nUser-agent: b\r SITEMAP :/2 # posts\nsitemap:\t/3",
     "http://a:80/1|/2|/3", NULL},
    {"<!DOCTYPE html>\nSitemap: /no", "", "it is an HTML page"}};

static void expect(sc_sitemap sitemap, const char *urls, const char *problem)
{
    ck_assert_pstr_eq(sitemap.problem, problem);
    ck_assert_str_eq(apr_array_pstrcat(pool, sitemap.urls, '|'), urls);
}

static sc_span gzipped(sc_span text)
{
    ck_assert(sc_gzip(pool, text, SC_GZIP_QUICK, &text));
    return text;
}

static sc_span repeated(const char *start, const char *part, size_t count, const char *end)
{
    sc_text text = {.pool = pool};
    sc_text_add(&text, start);
    for (size_t i = 0; i < count; i++) {
        sc_text_add(&text, part);
    }
    sc_text_add(&text, end);
    return sc_text_span(&text);
}

TEST_EACH(a_sitemap_gives_its_urls_or_says_why_not, SC_COUNT(sitemaps))
{
    sc_span text = sc_span_of(sitemaps[_i].text);
    expect(sc_sitemap_read(pool, text), sitemaps[_i].urls, sitemaps[_i].problem);
    expect(sc_sitemap_read(pool, gzipped(text)), sitemaps[_i].urls, sitemaps[_i].problem);
    ck_assert(!sc_sitemap_read(pool, text).is_index);
}
END_TEST

TEST_EACH(robots_txt_gives_its_sitemaps, SC_COUNT(robots))
{
    sc_sitemap index = sc_robots_read(pool, sc_span_of(robots[_i].text));
    expect(index, robots[_i].urls, robots[_i].problem);
    ck_assert(index.is_index);
}
END_TEST

TEST(an_index_gives_other_sitemaps)
{
    const char *text =
        "<sitemapindex><sitemap><loc>/a</loc></sitemap>" URL("/no") "</sitemapindex>";
    sc_sitemap index = sc_sitemap_read(pool, sc_span_of(text));
    expect(index, "/a", NULL);
    ck_assert(index.is_index);
}
END_TEST

TEST(gzip_is_undone_twice_at_most)
{
    sc_span twice = gzipped(gzipped(sc_span_of("/a")));
    expect(sc_sitemap_read(pool, twice), "/a", NULL);
    expect(sc_sitemap_read(pool, gzipped(twice)), "", "it is gzipped more than twice");
    twice.length--;
    expect(sc_sitemap_read(pool, twice), "", "its gzip stream is damaged or cut short");
}
END_TEST

TEST(wide_characters_are_not_taken_for_urls)
{
    expect(sc_sitemap_read(pool, (sc_span){"/\0a\0", 4}), "", "it is not UTF-8 text");
}
END_TEST

TEST_EACH(entries_are_read_up_to_the_limit, 2)
{
    size_t count = SC_MAX_SITEMAP_ENTRIES + (size_t)_i;
    sc_span forms[] = {repeated("", "/a\n", count, ""),
                       repeated("<urlset>", URL("/a"), count, "</urlset>")};
    for (size_t i = 0; i < SC_COUNT(forms); i++) {
        sc_sitemap sitemap = sc_sitemap_read(pool, forms[i]);
        ck_assert_int_eq(sitemap.urls->nelts, SC_MAX_SITEMAP_ENTRIES);
        ck_assert_pstr_eq(sitemap.problem, _i == 0 ? NULL : "it has more than 50000 entries");
    }
}
END_TEST

TEST(a_sitemap_that_inflates_beyond_the_limit_is_refused)
{
    sc_span text = {apr_pcalloc(pool, SC_MAX_SITEMAP_SIZE + 1), SC_MAX_SITEMAP_SIZE + 1};
    expect(sc_sitemap_read(pool, text), "", "it is larger than 50 MiB");
    expect(sc_sitemap_read(pool, gzipped(text)), "", "it is larger than 50 MiB");
}
END_TEST

TEST(nesting_is_limited)
{
    expect(sc_sitemap_read(pool, repeated("<urlset>" URL("/a"), "<b>", 32, "")), "/a",
           "its elements are nested more than 32 deep");
}
END_TEST

TEST(a_line_of_robots_txt_that_crosses_the_limit_is_dropped)
{
    sc_span text = repeated("Sitemap: /a", "\n", SC_MAX_ROBOTS_SIZE - 24, "Sitemap: /crosses\n");
    expect(sc_robots_read(pool, text), "/a", "it is larger than 512 KiB");
}
END_TEST
