#include "http/key/traits.h"

#include "base/hash.h"
#include "http/fields/fields.h"
#include "http/key/accept.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <apr_strings.h>
#include <arpa/inet.h>
#include <endian.h>
#include <string.h>

#define REMEMBERED_AGENTS 1024
#define CODE_WIDTH 3 /* two letters and a space */
#define IPV6_NETWORK_BYTES 6
#define LETTERS 32 /* a letter has one remainder by this in both cases */

enum {
    TOOL,
    DESKTOP,
    IPHONE,
    ANDROID,
    PHONE,
    TABLET,
    BOT,
    MOBILE_BOT
};

/* The class of a browser is its device, and so many for each step in `browsers`. */
#define DEVICES 8

enum {
    ACCEPTS_PAGE = 1,
    ACCEPTS_WEBP = 2,
    ACCEPTS_AVIF = 4
};

/* clang-format off */
static const char *const devices[] = {
    "other", "desktop", "iphone", "android", "phone", "tablet", "bot", "mobile-bot", NULL};
static const char *const device_examples[] = {
    "mod_seqcache", "Mozilla/5.0 (Windows NT 10.0)", "Mozilla/5.0 (iPhone) Mobile",
    "Mozilla/5.0 (Linux; Android 14) Mobile", "Mozilla/5.0 (Mobile)", "Mozilla/5.0 (iPad) Mobile",
    "Mozilla/5.0 (compatible; Googlebot/2.1)", "Mozilla/5.0 (Android) Mobile Googlebot/2.1"};
static const struct {
    const char *name, *example;
} browsers[] = {{"other", ""}, {"edge", " Chrome/130 Safari/537 Edg/130"},
                {"opera", " Chrome/130 Safari/537 OPR/115"}, {"firefox", " Gecko Firefox/130"},
                {"chrome", " Chrome/130 Safari/537"}, {"safari", " Safari/605"}};
static const char *const accepts[] = {
    "anything", "html", "webp", "html+webp", "avif", "html+avif", "webp+avif", "html+webp+avif",
    NULL};
static const char *const mobiles[] = {"none", "?0", "?1", NULL};
static const char *const savings[] = {"none", "on", NULL};
static const char *const schemes[] = {"none", "light", "dark", NULL};
static const char *const platforms[] = {
    "none", "Windows", "Android", "macOS", "Linux", "iOS", "Chrome OS", "Chromium OS", "Unknown",
    NULL};

/* Sites tell these from the rest of their language. They are the first classes. */
static const char *const regional[] = {
    "none", "en-gb", "pt-br", "zh-tw", "zh-hk", "fr-ca", "de-ch", "es-mx", NULL};

static const char languages[] =
    "en de fr es it pt nl pl ru zh ja ko ar tr sv da fi nb no nn cs sk hu ro bg el uk he hi id th "
    "vi ms fa hr sr sl lt lv et ca eu gl is ga cy sq mk bs be ka hy az kk uz ky tg mn bn ur ta te "
    "mr gu kn ml pa ne si km lo my tl sw am af zu xh ha yo ig so mt lb fo eo ku ps ";

/* ISO 3166-1, and what CDNs send for Kosovo, Europe, Tor and an unknown place. */
static const char countries[] =
    "US DE GB FR AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM "
    "BN BO BQ BR BS BT BV BW BY BZ CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DJ DK "
    "DM DO DZ EC EE EG EH ER ES ET FI FJ FK FM FO GA GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU "
    "GW GY HK HM HN HR HT HU ID IE IL IM IN IO IQ IR IS IT JE JM JO JP KE KG KH KI KM KN KP KR KW "
    "KY KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK ML MM MN MO MP MQ MR MS MT MU "
    "MV MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM PN PR PS PT PW "
    "PY QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX SY SZ TC TD TF "
    "TG TH TJ TK TL TM TN TO TR TT TV TW TZ UA UG UM UY UZ VA VC VE VG VI VN VU WF WS YE YT ZA ZM "
    "ZW XK EU T1 XX ";
/* clang-format on */

_Static_assert(sizeof countries / CODE_WIDTH < SC_ODD_CLASS, "each country has a class");

static const struct {
    const char *header, *vary_name;
    const char *const *names;
} traits[SC_TRAITS] = {{"User-Agent", "~device", devices},
                       {"CF-IPCountry", "~country", NULL},
                       {"Accept-Language", "~language", regional},
                       {"Accept", "~accept", accepts},
                       {"User-Agent", "~browser", NULL},
                       {"Sec-CH-UA-Mobile", "~mobile", mobiles},
                       {"Save-Data", "~save-data", savings},
                       {"Sec-CH-Prefers-Color-Scheme", "~color-scheme", schemes},
                       {"Sec-CH-UA-Platform", "~platform", platforms}};

static bool has_any(const char *text, const char *const *words)
{
    while (*words != NULL && strcasestr(text, *words) == NULL) {
        words++;
    }
    return *words != NULL;
}

#define HAS_ANY(text, ...) has_any(text, (const char *const[]){__VA_ARGS__, NULL})

static uint8_t work_out_device(const char *agent)
{
    bool is_mobile = HAS_ANY(agent, "mobi", "iphone", "ipod", "blackberry", "opera mini");
    if (HAS_ANY(agent, "bot", "crawl", "spider", "slurp", "externalhit") &&
        !HAS_ANY(agent, "cubot")) {
        return is_mobile ? MOBILE_BOT : BOT;
    }
    if (HAS_ANY(agent, "ipad", "tablet", "kindle", "silk/")) {
        return TABLET;
    }
    if (HAS_ANY(agent, "android")) {
        return is_mobile ? ANDROID : TABLET;
    }
    if (is_mobile) {
        return HAS_ANY(agent, "iphone", "ipod") ? IPHONE : PHONE;
    }
    return HAS_ANY(agent, "mozilla/") ? DESKTOP : TOOL;
}

/* Each of them also names those that come after it. */
__attribute__((noinline)) static uint8_t work_out_browser(const char *agent)
{
    bool is_it[] = {false,
                    HAS_ANY(agent, "edg"),
                    HAS_ANY(agent, "opr/", "opera"),
                    HAS_ANY(agent, "firefox"),
                    HAS_ANY(agent, "chrome"),
                    HAS_ANY(agent, "safari")};
    const bool *first = memchr(is_it, true, sizeof is_it);
    return (uint8_t)(work_out_device(agent) + DEVICES * (first == NULL ? 0 : first - is_it));
}

/* Each hit asks, so a process remembers the answers. A cell holds a hash, and in its lowest byte
 * the class. */
static uint8_t browser_of(const char *agent)
{
    static _Atomic uint64_t remembered[REMEMBERED_AGENTS];
    uint64_t hash = sc_hash_text(agent, (uintptr_t)remembered);
    uint64_t cell = SC_GET(remembered[hash % REMEMBERED_AGENTS]);
    if ((cell ^ hash) > UINT8_MAX) {
        cell = (hash & ~(uint64_t)UINT8_MAX) | work_out_browser(agent);
        SC_SET(remembered[hash % REMEMBERED_AGENTS], cell);
    }
    return (uint8_t)cell;
}

static uint8_t code_among(const char *codes, size_t first_class, int first, int second)
{
    if (codes[0] == first && codes[1] == second) {
        return (uint8_t)first_class; /* the commonest */
    }
    for (const char *at = codes; (at = strchr(at, first)) != NULL; at++) {
        if (at[1] == second && (at - codes) % CODE_WIDTH == 0) {
            return (uint8_t)(first_class + (size_t)(at - codes) / CODE_WIDTH);
        }
    }
    return SC_ODD_CLASS;
}

static uint8_t country_of(const char *value)
{
    return strlen(value) == 2
               ? code_among(countries, 1, apr_toupper(value[0]), apr_toupper(value[1]))
               : SC_ODD_CLASS;
}

static uint8_t region_of(const char *value)
{
    /* By the initial of each region in `regional`. */
    static const uint8_t classes[] = {['g' % LETTERS] = 1, ['b' % LETTERS] = 2, ['t' % LETTERS] = 3,
                                      ['h' % LETTERS] = 4, ['f' % LETTERS] = 5, ['c' % LETTERS] = 6,
                                      ['m' % LETTERS] = 7, [LETTERS - 1] = 0};
    uint8_t class = classes[(uint8_t)value[3] % LETTERS];
    return class != 0 && strncasecmp(value, regional[class], strlen("en-gb")) == 0 ? class : 0;
}

/* Browsers name their first choice first, and with no weight. */
static uint8_t language_of(const char *value)
{
    if (value[0] == '\0' || value[1] == '\0') {
        return value[0] == '\0' || value[0] == '*' ? 0 : SC_ODD_CLASS;
    }
    const char *end = value + 2;
    while (*end != ',' && *end != ';' && *end != '\0') {
        end++;
    }
    if ((end > value + 2 && value[2] != '-') || (*end == ';' && strchr(end, ',') != NULL)) {
        return SC_ODD_CLASS;
    }
    uint8_t class = end == value + strlen("en-gb") ? region_of(value) : 0;
    return class != 0
               ? class
               : code_among(languages, SC_COUNT(regional) - 1, value[0] | ' ', value[1] | ' ');
}

/* A search for one rare letter is far cheaper than strstr. */
static uint8_t accept_of(const char *value)
{
    unsigned found = value[0] == 't' ? ACCEPTS_PAGE : 0; /* any text but a page is in the key */
    for (const char *at = value; (found & ACCEPTS_WEBP) == 0 && (at = strchr(at, 'w')) != NULL;
         at++) {
        found |= at[1] == 'e' && at[2] == 'b' && at[3] == 'p' ? ACCEPTS_WEBP : 0;
    }
    for (const char *at = value; (found & ACCEPTS_AVIF) == 0 && (at = strchr(at, 'v')) != NULL;
         at++) {
        found |= at > value && at[-1] == 'a' && at[1] == 'i' && at[2] == 'f' ? ACCEPTS_AVIF : 0;
    }
    return (uint8_t)found;
}

static inline __attribute__((always_inline)) bool is_word(const char *text, const char *word)
{
    size_t length = strlen(word);
    return sc_starts_with(text, word) &&
           (text[length] == '\0' || (text[length] == '"' && text[length + 1] == '\0'));
}

/* It may stand in quotes. For a list that is known, this compiles to a comparison for each letter.
 */
static inline __attribute__((always_inline)) uint8_t word_among(const char *const *words,
                                                                size_t count, const char *value)
{
    value += value[0] == '"';
#pragma GCC unroll 16
    for (size_t class = 1; class < count; class ++) {
        if (is_word(value, words[class])) {
            return (uint8_t) class;
        }
    }
    return SC_ODD_CLASS;
}

#define WORD_AMONG(words, value) word_among(words, SC_COUNT(words) - 1, value)

/* For User-Agent it is the class of the browser. */
static uint8_t class_of(sc_trait trait, const char *value)
{
    switch (trait) {
    case SC_TRAIT_DEVICE:
    case SC_TRAIT_BROWSER:
        return browser_of(value);
    case SC_TRAIT_COUNTRY:
        return country_of(value);
    case SC_TRAIT_LANGUAGE:
        return language_of(value);
    case SC_TRAIT_ACCEPT:
        return accept_of(value);
    case SC_TRAIT_MOBILE:
        return WORD_AMONG(mobiles, value);
    case SC_TRAIT_SAVE_DATA:
        return WORD_AMONG(savings, value);
    case SC_TRAIT_COLOR_SCHEME:
        return WORD_AMONG(schemes, value);
    default:
        return WORD_AMONG(platforms, value);
    }
}

static uint64_t folded_word(const char *text)
{
    uint64_t word;
    memcpy(&word, text, sizeof word);
    return word | 0x2020202020202020;
}

/* For a text of at least eight letters and hyphens. It compiles to a few instructions. */
static inline __attribute__((always_inline)) bool ends_in(const char *name, size_t length,
                                                          const char *text)
{
    size_t count = strlen(text);
    bool is_same =
        length >= count && folded_word(name + length - 8) == folded_word(text + count - 8);
#pragma GCC unroll 4
    for (size_t at = 0; at + 8 < count; at += 8) {
        is_same = is_same && folded_word(name + length - count + at) == folded_word(text + at);
    }
    return is_same;
}

#define IS(text) (length == strlen(text) && ends_in(name, length, text))

static sc_trait hint_named(const char *name, size_t length)
{
    if (IS("Sec-CH-UA-Mobile")) {
        return SC_TRAIT_MOBILE;
    }
    if (IS("Sec-CH-UA-Platform")) {
        return SC_TRAIT_PLATFORM;
    }
    return IS("Sec-CH-Prefers-Color-Scheme") ? SC_TRAIT_COLOR_SCHEME : SC_TRAITS;
}

/* Its first four letters are known. */
static sc_trait accept_named(const char *name)
{
    if ((name[4] | ' ') != 'p' || (name[5] | ' ') != 't') {
        return SC_TRAITS;
    }
    if (name[6] == '\0') {
        return SC_TRAIT_ACCEPT;
    }
    size_t length = (name[7] | ' ') == 'l' ? strlen(name) : 0;
    return IS("Accept-Language") ? SC_TRAIT_LANGUAGE : SC_TRAITS;
}

static sc_trait other_named(const char *name, size_t length)
{
    if (IS("Save-Data")) {
        return SC_TRAIT_SAVE_DATA;
    }
    return ends_in(name, length, "-Country") || ends_in(name, length, "IPCountry") ||
                   ends_in(name, length, "Country-Code")
               ? SC_TRAIT_COUNTRY
               : SC_TRAITS;
}

/* APR keeps the first four bytes of a name as a number, in capitals. Each header of each hit comes
 * here, and that settles most. */
#define START(a, b, c, d) (((uint32_t)(a) << 24 | (b) << 16 | (c) << 8 | (d)) & 0xdfdfdfdf)

sc_trait sc_trait_of_header(const apr_table_entry_t *field)
{
    const char *name = field->key;
    uint32_t start = field->key_checksum;
    if (start == START('S', 'E', 'C', '-')) {
        return (name[4] | ' ') == 'c' ? hint_named(name, strlen(name)) : SC_TRAITS;
    }
    if (start == START('A', 'C', 'C', 'E')) {
        return accept_named(name);
    }
    if (start == START('U', 'S', 'E', 'R')) {
        size_t length = strlen(name);
        return IS("User-Agent") ? SC_TRAIT_DEVICE : SC_TRAITS;
    }
    bool is_common = start == START('H', 'O', 'S', 'T') || start == START('U', 'P', 'G', 'R') ||
                     start == START('R', 'E', 'F', 'E') || start == START('C', 'O', 'O', 'K') ||
                     start == START('C', 'O', 'N', 'N');
    return is_common ? SC_TRAITS : other_named(name, strlen(name));
}

static uint16_t short_hash(const void *data, size_t length)
{
    return (uint16_t)(sc_reduce((uint32_t)sc_hash(data, length, 0), UINT16_MAX) + 1);
}

__attribute__((noinline)) static uint16_t network_of(const char *address)
{
    const char *dot = strrchr(address, '.');
    struct in6_addr number;
    if (dot == NULL && inet_pton(AF_INET6, address, &number) == 1) {
        return short_hash(&number, IPV6_NETWORK_BYTES);
    }
    return short_hash(address, dot != NULL ? (size_t)(dot - address) : strlen(address));
}

/* Of two countries, it is not known which the application reads. */
__attribute__((flatten)) sc_visitor sc_visitor_of(const apr_table_t *request, const char *address)
{
    sc_visitor visitor = {.network = network_of(address)};
    SC_EACH_FIELD (field, request) {
        sc_trait trait = sc_trait_of_header(field);
        if (trait != SC_TRAITS) {
            uint8_t class = class_of(trait, field->val);
            uint8_t earlier = visitor.classes[trait];
            visitor.classes[trait] = earlier == 0 || earlier == class ? class : SC_ODD_CLASS;
        }
    }
    uint8_t browser = visitor.classes[SC_TRAIT_BROWSER] = visitor.classes[SC_TRAIT_DEVICE];
    visitor.classes[SC_TRAIT_DEVICE] = browser == SC_ODD_CLASS ? browser : browser % DEVICES;
    return visitor;
}

/* These change from one request of a visitor to the next, or say what the address says. */
static bool is_incidental(const char *name)
{
    return HAS_ANY(name, "-id", "trace", "cf-ray", "request-start", "forwarded-for", "-ip",
                   "connection", "cache-control", "pragma", "accept-encoding", "priority",
                   "keep-alive");
}

static bool is_usual(const char *name)
{
    return HAS_ANY(name, "sec-fetch-", "sec-ch-", "upgrade-insecure", "dnt");
}

/* A sum, since the order of headers plays no part. */
void sc_visitor_fingerprint(sc_visitor *visitor, const apr_table_t *request, const char *address)
{
    uint64_t all = 0;
    uint64_t unusual = 0;
    SC_EACH_FIELD (field, request) {
        bool has_trait = sc_trait_of_header(field) != SC_TRAITS;
        if (has_trait ||
            (!is_incidental(field->key) && apr_cstr_casecmpn(field->key, "If-", 3) != 0)) {
            uint64_t hash = sc_hash_text(field->val, strlen(field->key));
            all += hash;
            unusual += has_trait || is_usual(field->key) ? 0 : hash;
        }
    }
    visitor->address = short_hash(address, strlen(address));
    visitor->headers = (uint16_t)all;
    visitor->unusual_headers = (uint8_t)unusual;
}

/* Each hit asks, so all but the last are compared as one word. The product gathers a bit from each
 * of its bytes. */
unsigned sc_visitors_differ(const sc_visitor *a, const sc_visitor *b)
{
    const uint64_t low_bits = 0x7f7f7f7f7f7f7f7f;
    uint64_t words[2];
    _Static_assert(SC_TRAITS == sizeof words[0] + 1, "one word and one more");
    memcpy(&words[0], a->classes, sizeof words[0]);
    memcpy(&words[1], b->classes, sizeof words[1]);
    uint64_t unlike = le64toh(words[0] ^ words[1]);
    uint64_t flags = (((unlike & low_bits) + low_bits) | unlike) & ~low_bits;
    return (unsigned)(flags * 0x0002040810204081 >> 56) |
           (unsigned)(a->classes[SC_TRAITS - 1] != b->classes[SC_TRAITS - 1]) << (SC_TRAITS - 1);
}

const char *sc_trait_header(sc_trait trait, const apr_table_t *request)
{
    if (trait == SC_TRAIT_COUNTRY && request != NULL) {
        SC_EACH_FIELD (field, request) {
            if (sc_trait_of_header(field) == trait &&
                strcasecmp(field->key, traits[trait].header) != 0) {
                return field->key;
            }
        }
    }
    return traits[trait].header;
}

const char *sc_trait_vary_name(sc_trait trait)
{
    return traits[trait].vary_name;
}

sc_trait sc_trait_of_vary_name(const char *name)
{
    sc_trait trait = name[0] == '~' ? 0 : SC_TRAITS;
    while (trait < SC_TRAITS && strcmp(name, traits[trait].vary_name) != 0) {
        trait++;
    }
    return trait;
}

static const char *code_at(apr_pool_t *pool, const char *codes, size_t position)
{
    return position < strlen(codes) / CODE_WIDTH
               ? apr_pstrndup(pool, codes + position * CODE_WIDTH, 2)
               : "odd";
}

const char *sc_class_name(apr_pool_t *pool, sc_trait trait, uint8_t class)
{
    if (trait == SC_TRAIT_COUNTRY) {
        return class == 0 ? "none" : code_at(pool, countries, class - 1U);
    }
    if (trait == SC_TRAIT_BROWSER) {
        return class / DEVICES >= SC_COUNT(browsers)
                   ? "odd"
                   : apr_pstrcat(pool, devices[class % DEVICES], "+",
                                 browsers[class / DEVICES].name, NULL);
    }
    size_t count = 0;
    while (traits[trait].names[count] != NULL) {
        count++;
    }
    if (class < count) {
        return traits[trait].names[class];
    }
    return trait == SC_TRAIT_LANGUAGE ? code_at(pool, languages, class - count) : "odd";
}

const char *sc_trait_example(apr_pool_t *pool, sc_trait trait, const char *value)
{
    uint8_t class = class_of(trait, value);
    switch (trait) {
    case SC_TRAIT_DEVICE:
    case SC_TRAIT_BROWSER:
        return apr_pstrcat(pool, device_examples[class % DEVICES],
                           browsers[class / DEVICES].example, NULL);
    case SC_TRAIT_LANGUAGE:
        return class == 0 ? "*" : sc_class_name(pool, trait, class);
    case SC_TRAIT_ACCEPT:
        return sc_accept_kind_of(value) != SC_ACCEPTS_PAGE
                   ? value
                   : apr_pstrcat(pool, "text/html", class & ACCEPTS_AVIF ? ",image/avif" : "",
                                 class & ACCEPTS_WEBP ? ",image/webp" : "", NULL);
    default:
        return value;
    }
}
