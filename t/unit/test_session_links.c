#include "unit.h"

#include "http/session_links.h"

static const char page[] = "<a href='/cart;jsessionid=A1B2'>cart</a>";

TEST_EACH(a_session_link_is_found_wherever_the_body_is_cut, sizeof page)
{
    sc_span first = {page, (size_t)_i};
    sc_span second = sc_span_of(page + _i);
    ck_assert(sc_has_session_link((sc_span){0}, first) || sc_has_session_link(first, second));
}

TEST(the_cookies_name_alone_is_no_link)
{
    ck_assert(!sc_has_session_link(sc_span_of("We set JSESSIONID and "), sc_span_of("PHPSESSID.")));
}
