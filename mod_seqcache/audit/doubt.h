/* A page whose generations have differed, until it is known why.
 *
 * Noise gives a new value each time, or one at random. An edit gives the new value from then on. A
 * real difference gives each kind of visitor its own value again and again, so it is confirmed by
 * foretelling them. */
#ifndef SC_AUDIT_DOUBT_H
#define SC_AUDIT_DOUBT_H

#include "audit/noise.h"
#include "audit/probes.h"
#include "http/key/traits.h"

#define SC_MOST_GENERATIONS 64

/* So many generations are foretold for each of two values before a difference is confirmed. A coin
 * does that once in 256 times. */
#define SC_CONFIRMATIONS 4
#define SC_MOST_CONFIRMATIONS 10 /* where that may not be enough */

/* So many in a row with a new value show that the page has been edited. */
#define SC_GENERATIONS_OF_AN_EDIT 3

/* An sc_trait, or one of these. Findings hold the numbers. */
typedef enum {
    SC_CAUSE_FIRST_PAIR = 12, /* two traits together; never that of a finding */
    SC_CAUSE_NETWORK = 16,
    SC_CAUSE_ADDRESS,
    SC_CAUSE_UNKNOWN, /* something else in the request */
    SC_CAUSE_NONE,
} sc_cause;

static inline bool sc_cause_is_header(unsigned cause)
{
    return cause < SC_TRAITS;
}

/* A bit for each of its traits. */
unsigned sc_cause_traits(unsigned cause);

/* Equal for visitors whom the cause does not tell apart. */
#define SC_NO_KIND UINT32_MAX
uint32_t sc_kind_under(const sc_visitor *visitor, unsigned cause);

typedef struct {
    sc_visitor visitor;
    sc_time made_at;

    /* For each probe an sc_likeness. From SC_LIKE_NEITHER on, it is a hash of what the page has. */
    uint8_t values[SC_MOST_PROBES];

    bool is_stored;
    bool is_early;   /* another stored copy from before the doubt, which proves nothing */
    bool has_extras; /* as in sc_audit_case */
    bool is_refusal; /* its status is 4xx */
} sc_generation;

/* What the generations say of one probe. */
typedef struct {
    uint8_t cause;       /* the simplest that fits them all */
    uint8_t start;       /* 1 if it does not fit the first */
    uint8_t foretold[2]; /* like the first page, and unlike it */
    uint8_t changes;     /* from one generation to the next */
    uint8_t strangers;   /* values that neither page had */
    bool has_returned;   /* the first page's value has come back, so it was no edit */
    bool is_settled;     /* it was noise or an edit */
} sc_inference;

typedef struct {
    uint32_t route;
    sc_time opened_at, changed_at;
    sc_probes probes;
    sc_inference inferences[SC_MOST_PROBES];
    int32_t lead; /* the probe that is nearest to a finding, or -1 once all are settled */
    uint32_t count;
    sc_generation generations[SC_MOST_GENERATIONS];
} sc_doubt;

/* The stored generation that was made then, or NULL. */
const sc_generation *sc_doubt_find(const sc_doubt *doubt, sc_time made_at);

/* Once it is full, one that says little makes room. */
void sc_doubt_add(sc_doubt *doubt, const sc_generation *generation);

/* Draws the conclusions, and teaches `noise` what has proved to be that. Returns whether
 * there was such a thing. */
bool sc_doubt_infer(sc_doubt *doubt, sc_noise *noise);

/* Whether the latest generations all differ from a stored page, in a way that has never gone back.
 */
bool sc_doubt_is_outdated(const sc_doubt *doubt, const sc_generation *stored);

typedef enum {
    SC_DOUBT_NONE,
    SC_DOUBT_WOULD_LEARN, /* this visitor's answer would help to settle it */
    SC_DOUBT_MAY_BE_WRONG /* and the stored page is probably not theirs */
} sc_doubt_advice;

sc_doubt_advice sc_doubt_advise(const sc_doubt *doubt, const sc_visitor *visitor,
                                const sc_visitor *maker, sc_time made_at);

/* A bit for each trait that may still be the cause. */
unsigned sc_doubt_suspects(const sc_doubt *doubt);

/* Who has had the values of the lead. */
typedef struct {
    sc_visitor examples[2];
    uint32_t networks[2];     /* how many, up to 3 */
    bool is_odd;              /* the second side's class is SC_ODD_CLASS throughout */
    bool has_unusual_headers; /* the second side never sent the same ones as the first */
    bool is_refused;          /* the second side got nothing but 4xx */
} sc_sides;

sc_sides sc_doubt_sides(const sc_doubt *doubt, unsigned cause);

#endif
