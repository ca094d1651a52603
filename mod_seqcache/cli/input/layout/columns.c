#include "cli/input/layout/columns.h"

#include "cli/input/layout/addresses.h"
#include "cli/input/layout/prefixes.h"

#include <apr_lib.h>
#include <string.h>

#define SERVER_PORT_DIGITS 4 /* at most: clients get theirs from 32768 on */
#define NOBODY " - -"

typedef struct {
    sc_span address; /* the likeliest to be the visitor's */
    int likelihood;
    int addresses;
    bool is_tied;
    sc_span first_name, last_name;
    int names;
    bool has_unknown;
} columns;

static bool is_one_of(char character, const char *set)
{
    return character != '\0' && strchr(set, character) != NULL;
}

static sc_span unquoted(sc_span word)
{
    while (word.length > 0 && is_one_of(word.data[0], "\"(")) {
        word = (sc_span){word.data + 1, word.length - 1};
    }
    while (word.length > 0 && is_one_of(word.data[word.length - 1], "\"),")) {
        word.length--;
    }
    return word;
}

/* A list, set off by commas, is one column. Returns its first item. */
static sc_span take_column(sc_span *rest, bool *is_list)
{
    sc_span word = sc_take_word(rest);
    *is_list = sc_span_has(word, ',');
    for (sc_span last = word; last.length > 0 && last.data[last.length - 1] == ',';) {
        last = sc_take_word(rest);
    }
    sc_span first = word;
    sc_span_split(&word, ',', &first);
    return unquoted(first);
}

static bool is_name(sc_span word)
{
    sc_span name = sc_address_bare(word, NULL);
    bool has_letter = false;
    for (size_t i = 0; i < name.length; i++) {
        if (!apr_isalnum(name.data[i]) && apr_isascii(name.data[i]) &&
            !is_one_of(name.data[i], ".-_*")) {
            return false;
        }
        has_letter |= apr_isalpha(name.data[i]) || name.data[i] == '_';
    }
    return has_letter && word.data[word.length - 1] != ':';
}

static bool has_server_port(sc_span word)
{
    sc_span port;
    sc_address_bare(word, &port);
    return port.length > 0 && port.length <= SERVER_PORT_DIGITS;
}

static void add_name(columns *found, sc_span name)
{
    found->first_name = found->names++ == 0 ? name : found->first_name;
    found->last_name = name;
}

/* Only X-Forwarded-For is a list, and a proxy's own address is seldom public. */
static void add_address(columns *found, sc_span address, int likelihood)
{
    found->addresses++;
    if (likelihood > found->likelihood) {
        found->address = address;
        found->likelihood = likelihood;
        found->is_tied = false;
    } else if (likelihood == found->likelihood) {
        found->is_tied |=
            !sc_span_equals(sc_address_bare(address, NULL), sc_address_bare(found->address, NULL));
    }
}

/* Without a ServerName, httpd's virtual host is an address: 172.17.0.2:80. */
static bool is_host_by_address(const columns *found, sc_span word, sc_span rest)
{
    bool is_list;
    return found->names + found->addresses == 0 && has_server_port(word) &&
           sc_address_kind_of(take_column(&rest, &is_list)) != SC_NO_ADDRESS;
}

static columns sort_columns(sc_span rest)
{
    columns found = {0};
    while (rest.length > 0) {
        bool is_list;
        sc_span word = take_column(&rest, &is_list);
        sc_address_kind kind = sc_address_kind_of(word);
        if (is_list || (kind != SC_NO_ADDRESS && !is_host_by_address(&found, word, rest))) {
            add_address(&found, word, is_list ? SC_PUBLIC_ADDRESS + 1 : (int)kind);
        } else if (kind != SC_NO_ADDRESS || is_name(word)) {
            add_name(&found, word);
        } else {
            found.has_unknown |= word.length > 0 && !sc_span_is(word, "-");
        }
    }
    return found;
}

static sc_span drop_last_word(sc_span *text)
{
    const char *space = memrchr(text->data, ' ', text->length);
    size_t before = space == NULL ? 0 : (size_t)(space - text->data);
    sc_span word = sc_span_trim((sc_span){text->data + before, text->length - before});
    text->length = before;
    return word;
}

/* A user's name may hold spaces. lighttpd has the host in the place of the identity. */
static sc_span without_identity_and_user(sc_span head)
{
    const char *dash = memmem(head.data, head.length, " - ", strlen(" - "));
    sc_span whole = head;
    sc_span user = drop_last_word(&head);
    if (head.length == 0 || sc_address_kind_of(unquoted(user)) != SC_NO_ADDRESS) {
        return whole;
    }
    if (!sc_span_is(user, "-") && dash != NULL) {
        sc_span before = {head.data, (size_t)(dash - head.data)};
        if (sort_columns(before).addresses > 0 || sort_columns(head).addresses == 0) {
            return before;
        }
    }
    sc_span shorter = head;
    sc_span identity = drop_last_word(&shorter);
    bool is_column = sc_span_has(identity, '.') || sc_span_has(identity, ':');
    return is_column || shorter.length == 0 ? head : shorter;
}

/* Most logs have just the visitor, whose looks then do not matter. */
static bool read_lone_visitor(sc_span head, sc_facts *facts)
{
    sc_span rest = head;
    sc_span word = sc_take_word(&rest);
    if (head.length != word.length + strlen(NOBODY) || !sc_span_is(rest, &NOBODY[1])) {
        return false;
    }
    bool is_list;
    facts->client = sc_address_bare(take_column(&word, &is_list), NULL);
    return true;
}

void sc_read_leading_columns(sc_span head, sc_facts *facts, sc_line_layout *layout)
{
    head = sc_span_trim(head);
    if (head.length == 0 || read_lone_visitor(head, facts)) {
        return;
    }
    columns found = sort_columns(without_identity_and_user(head));
    if (found.addresses == 0 && found.names > 0) { /* as with HostnameLookups */
        found.is_tied = found.names > 1 && !has_server_port(found.first_name);
        found.address = found.last_name;
        found.last_name = found.first_name;
        found.names--;
    }
    facts->client = sc_address_bare(found.address, NULL);
    if (found.names > 0) {
        facts->host = found.last_name;
        layout->traits |= SC_WITH_HOST;
    }
    layout->traits |= found.addresses > 1 ? SC_WITH_FORWARDED : 0;
    if (found.is_tied || found.has_unknown || found.names > 1) {
        layout->unclear = head;
    }
}

/* It might also be the address of the server, of the upstream server, or in a visitor's network. */
static bool is_forwarded(sc_span address, bool is_quoted, sc_span peer)
{
    sc_address_kind kind = sc_address_kind_of(address);
    if (kind == SC_NO_ADDRESS || has_server_port(address)) {
        return false;
    }
    bool is_behind_proxy = sc_address_kind_of(peer) == SC_PRIVATE_ADDRESS;
    return kind == SC_PUBLIC_ADDRESS ? is_quoted || is_behind_proxy : is_quoted && is_behind_proxy;
}

void sc_read_trailing_address(sc_facts *facts, sc_line_layout *layout)
{
    sc_span rest = layout->surplus;
    if (rest.length == 0) {
        return;
    }
    bool is_list;
    sc_span address = take_column(&rest, &is_list);
    if (is_forwarded(address, layout->surplus.data[0] == '"', facts->client)) {
        facts->client = sc_address_bare(address, NULL);
        layout->surplus = rest;
        layout->traits |= SC_WITH_FORWARDED;
    }
}
