#include "unit.h"

#include "http/secrets.h"

static const struct {
    const char *line;
    bool is_secret;
} headers[] = {{"Cart-Token: a", true},
               {"nonce: a", true},
               {"X_Session_Id: a", true},
               {"X-Auth: a", true},
               {"X-SID: a", true},
               {"X-Api-Key: a", true},
               {"X-Author: a", false},
               {"Surrogate-Key: a", false},
               {"X-Sidebar: a", false},
               {"WWW-Authenticate: Basic", false},
               {"Access-Control-Allow-Credentials: true", false},
               {"Access-Control-Expose-Headers: Cart-Token", false}};

TEST_EACH(a_header_s_name_tells_a_secret, SC_COUNT(headers))
{
    ck_assert_int_eq(sc_has_secret_header(headers_of(headers[_i].line)), headers[_i].is_secret);
}

static const struct {
    const char *pair, *text;
    bool shows;
} texts[] = {{"lb=ann", "hello, ann!", true},
             {"lb=ann", "planned", false},
             {"lb=1", "page 1", false},
             {"lb=1", "[lb=1]", true},
             {"lb=node-0001", "xnode-0001x", true},
             {"lb=a%20b%20c", "a b c", true},
             {"lb=a/b/c", "a%2Fb%2Fc", true},
             {"lb=\"quoted\"", "quoted", true},
             {"lb=0123456789ab/c", "0123456789ab\\/c", true}};

TEST_EACH(a_value_is_found_however_it_is_escaped, SC_COUNT(texts))
{
    apr_array_header_t *traces = NULL;
    sc_traces_add(pool, &traces, sc_span_of(texts[_i].pair));
    ck_assert_int_eq(sc_traces_show_in(traces, sc_span_of(texts[_i].text)), texts[_i].shows);
}
