/* Sitemaps and robots.txt. The input is read as both, plain and gzipped. */
#include "warm/sitemap.h"
#include "codec/gzip.h"
#include "lib/fuzz.h"

static const char *checked_urls(sc_sitemap sitemap)
{
    assert(sitemap.urls->nelts <= SC_MAX_SITEMAP_ENTRIES);
    assert(sitemap.problem == NULL || strpbrk(sitemap.problem, "\r\n\x1b") == NULL);
    for (int i = 0; i < sitemap.urls->nelts; i++) {
        sc_span url = sc_span_of(APR_ARRAY_IDX(sitemap.urls, i, const char *));
        assert(url.length > 0 && sc_span_trim(url).length == url.length);
    }
    return apr_array_pstrcat(pool, sitemap.urls, '\n');
}

void fuzz(sc_span input)
{
    sc_span text = exact(input);
    checked_urls(sc_robots_read(pool, text));
    const char *urls = checked_urls(sc_sitemap_read(pool, text));
    sc_span gzip;
    if (!starts_with(text, "\x1f\x8b") && sc_gzip(pool, text, SC_GZIP_QUICK, &gzip)) {
        assert(is_same_string(urls, checked_urls(sc_sitemap_read(pool, exact(gzip)))));
    }
}
