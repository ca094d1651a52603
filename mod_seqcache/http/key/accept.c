#include "http/key/accept.h"

#include "http/fields/fields.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <string.h>

#define FULL_WEIGHT 1000

static bool starts_with_type(const char *text, const char *type, const char *ends)
{
    size_t length = strlen(type);
    return (strncmp(text, type, length) == 0 || apr_cstr_casecmpn(text, type, length) == 0) &&
           strchr(ends, text[length]) != NULL;
}

/* Many applications answer with JSON wherever it stands in the list. */
sc_accept_kind sc_accept_kind_of(const char *accept)
{
    if (accept == NULL || accept[0] == '\0' || strcmp(accept, "*/*") == 0) {
        return SC_ACCEPTS_ANYTHING;
    }
    return starts_with_type(accept, "text/html", ",") && strstr(accept, "json") == NULL
               ? SC_ACCEPTS_PAGE
               : SC_ACCEPTS_OTHER;
}

bool sc_is_html(const char *content_type)
{
    return content_type != NULL && starts_with_type(content_type, "text/html", "; ");
}

/* In thousandths. A weight that cannot be read counts as zero. */
static int weight_of(sc_span parameters)
{
    sc_span name;
    sc_span value;
    sc_pair_split(sc_span_trim(parameters), &name, &value);
    if (!sc_span_is(name, "q")) {
        return FULL_WEIGHT;
    }
    int weight = 0;
    for (size_t i = 0, unit = FULL_WEIGHT; i < value.length; i++) {
        if (i == 1 ? value.data[i] != '.' : !apr_isdigit(value.data[i])) {
            return 0;
        }
        weight += i == 1 ? 0 : (value.data[i] - '0') * (int)unit;
        unit /= i == 1 ? 1 : 10;
    }
    return SC_MIN(weight, FULL_WEIGHT);
}

static sc_span without_last_subtag(sc_span range)
{
    while (range.length > 0 && range.data[--range.length] != '-') {
    }
    return range;
}

/* `en-US` finds `en`, and failing that `en-GB`. Of equals, the first that was named: the list's
 * last. */
static const char *find_language(const sc_names *languages, sc_span range)
{
    for (; range.length > 0; range = without_last_subtag(range)) {
        const char *longer = NULL;
        SC_EACH_NAME (language, languages) {
            if (apr_cstr_casecmpn(language->text, range.data, range.length) != 0) {
                continue;
            }
            if (language->text[range.length] == '\0') {
                return language->text;
            }
            longer = language->text[range.length] == '-' ? language->text : longer;
        }
        if (longer != NULL) {
            return longer;
        }
    }
    return NULL;
}

const char *sc_language_choose(const sc_names *languages, const char *accept_language)
{
    const char *best = NULL;
    int best_weight = 0;
    sc_span rest = sc_span_of(accept_language);
    for (sc_span member, range = {0}; best_weight < FULL_WEIGHT && sc_list_next(&rest, &member);) {
        sc_span_split(&member, ';', &range);
        int weight = weight_of(member);
        const char *language =
            weight > best_weight ? find_language(languages, sc_span_trim(range)) : NULL;
        if (language != NULL) {
            best = language;
            best_weight = weight;
        }
    }
    return best;
}
