#include "pack/train.h"

#include <stdlib.h>

#define MOST_PAGES 8
#define LONGEST_TEXT (640 * SC_KIB)
#define TRIAL_LEVEL 3

/* A dictionary is packed once, and takes room for as long as any of its pages. */
#define STORED_LEVEL 15

typedef struct {
    sc_span text;
    size_t packed;
} sample;

static int by_packed_size(const void *a, const void *b)
{
    size_t left = ((const sample *)a)->packed;
    size_t right = ((const sample *)b)->packed;
    return (left > right) - (left < right);
}

/* Packs each sample, and sorts them by that size. Returns the sum. */
static uint64_t try_out(apr_pool_t *pool, const sc_dictionary *dictionary, sample *samples,
                        size_t count)
{
    apr_pool_t *own;
    apr_pool_t *scratch;
    if (apr_pool_create(&own, pool) != APR_SUCCESS) {
        return 0;
    }
    sc_compressor *compressor = apr_pool_create(&scratch, own) == APR_SUCCESS
                                    ? sc_compressor_make(own, dictionary, TRIAL_LEVEL)
                                    : NULL;
    uint64_t sum = 0;
    for (size_t i = 0; compressor != NULL && i < count; i++) {
        samples[i].packed = sc_pack(compressor, scratch, samples[i].text).length;
        sum += samples[i].packed;
        apr_pool_clear(scratch);
    }
    apr_pool_destroy(own);
    qsort(samples, count, sizeof *samples, by_packed_size);
    return sum;
}

/* Each round adds the sample at the third quartile: one that the dictionary so far serves badly,
 * and that is no outlier. Its packed size is what it adds to the dictionary's. Returns how many are
 * left.
 */
static size_t choose_pages(apr_pool_t *pool, sample *samples, size_t count, uint64_t room,
                           sc_text *text)
{
    size_t rounds = SC_MIN(count / 2, MOST_PAGES);
    sc_dictionary dictionary = {0};
    sc_text_add_char(text, '\n');
    for (size_t round = 0; round < rounds && try_out(pool, &dictionary, samples, count) > 0;
         round++) {
        sample *next = &samples[(count - 1) * 3 / 4];
        if (next->packed > room || text->length + next->text.length > LONGEST_TEXT) {
            break;
        }
        room -= next->packed;
        sc_text_add_span(text, next->text);
        dictionary = sc_dictionary_of(sc_text_span(text));
        *next = samples[--count];
    }
    return count;
}

bool sc_train(apr_pool_t *pool, const sc_span *samples, size_t count, uint64_t room,
              const sc_dictionary *rival, sc_training *training)
{
    sample cut[SC_MOST_SAMPLES];
    count = SC_MIN(count, SC_MOST_SAMPLES);
    for (size_t i = 0; i < count; i++) {
        cut[i] = (sample){.text = {samples[i].data, SC_MIN(samples[i].length, SC_LONGEST_SAMPLE)}};
    }
    sc_text text = {.pool = pool};
    *training = (sc_training){.others = choose_pages(pool, cut, count, room, &text)};
    sc_compressor *compressor = training->others < count
                                    ? sc_compressor_make(pool, &(sc_dictionary){0}, STORED_LEVEL)
                                    : NULL;
    if (compressor == NULL) {
        return false;
    }
    training->dictionary = sc_dictionary_of(sc_text_span(&text));
    training->packed = sc_pack(compressor, pool, training->dictionary.text);
    training->packed_bytes = try_out(pool, &training->dictionary, cut, training->others);
    training->rival_bytes = try_out(pool, rival, cut, training->others);
    for (size_t i = 0; i < training->others; i++) {
        training->text_bytes += cut[i].text.length;
    }
    return training->packed.data != NULL && training->packed_bytes > 0 && training->text_bytes > 0;
}
