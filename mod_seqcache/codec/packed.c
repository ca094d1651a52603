#include "codec/packed.h"

#include "base/buffers.h"
#include "base/hash.h"

#include <endian.h>
#include <string.h>
#include <zstd.h>

#define ID_LENGTH sizeof(uint64_t)

struct sc_compressor {
    ZSTD_CCtx *context;
    ZSTD_CDict *dictionary;
    uint64_t id;
};

sc_dictionary sc_dictionary_of(sc_span text)
{
    return (sc_dictionary){sc_hash(text.data, text.length, 0) | 1, text};
}

static apr_status_t free_compressor(void *data)
{
    sc_compressor *compressor = data;
    ZSTD_freeCCtx(compressor->context);
    ZSTD_freeCDict(compressor->dictionary);
    return APR_SUCCESS;
}

sc_compressor *sc_compressor_make(apr_pool_t *pool, const sc_dictionary *dictionary, int level)
{
    sc_compressor *compressor = apr_palloc(pool, sizeof *compressor);
    *compressor =
        (sc_compressor){ZSTD_createCCtx(),
                        dictionary->id == 0 ? NULL
                                            : ZSTD_createCDict(dictionary->text.data,
                                                               dictionary->text.length, level),
                        dictionary->id};
    apr_pool_cleanup_register(pool, compressor, free_compressor, apr_pool_cleanup_null);
    if (compressor->context == NULL || (compressor->dictionary == NULL && dictionary->id != 0)) {
        return NULL;
    }
    ZSTD_CCtx_setParameter(compressor->context, ZSTD_c_compressionLevel, level);
    ZSTD_CCtx_setParameter(compressor->context, ZSTD_c_checksumFlag, 1);
    ZSTD_CCtx_refCDict(compressor->context, compressor->dictionary);
    return compressor;
}

sc_span sc_pack(sc_compressor *compressor, apr_pool_t *pool, sc_span text)
{
    size_t room = ZSTD_compressBound(text.length);
    char *bytes = apr_palloc(pool, ID_LENGTH + room);
    memcpy(bytes, &(uint64_t){htole64(compressor->id)}, ID_LENGTH);
    size_t length =
        ZSTD_compress2(compressor->context, bytes + ID_LENGTH, room, text.data, text.length);
    return ZSTD_isError(length) ? (sc_span){0} : (sc_span){bytes, ID_LENGTH + length};
}

uint64_t sc_packed_by(sc_span packed)
{
    uint64_t id = 0;
    if (packed.length >= ID_LENGTH) {
        memcpy(&id, packed.data, ID_LENGTH);
    }
    return le64toh(id);
}

/* RFC 8878, section 3.1.1.1.1. A damaged frame could otherwise say that it has none. */
static bool has_checksum(sc_span frame)
{
    enum {
        DESCRIPTOR = 4,
        CHECKSUM_FLAG = 4
    };
    uint32_t magic = htole32(ZSTD_MAGICNUMBER);
    return frame.length > DESCRIPTOR && memcmp(frame.data, &magic, sizeof magic) == 0 &&
           (frame.data[DESCRIPTOR] & CHECKSUM_FLAG) != 0;
}

bool sc_unpack(apr_pool_t *pool, sc_span packed, sc_span dictionary, sc_span *text)
{
    if (packed.length < ID_LENGTH) {
        return false;
    }
    sc_span frame = {packed.data + ID_LENGTH, packed.length - ID_LENGTH};
    unsigned long long length = ZSTD_getFrameContentSize(frame.data, frame.length);
    ZSTD_DCtx *context =
        length <= SC_LARGEST_TEXT && has_checksum(frame) ? ZSTD_createDCtx() : NULL;
    if (context == NULL) {
        return false;
    }
    char *bytes = sc_buffers_lend(pool, length);
    size_t result = ZSTD_decompress_usingDict(context, bytes, length, frame.data, frame.length,
                                              dictionary.data, dictionary.length);
    ZSTD_freeDCtx(context);
    *text = (sc_span){bytes, length};
    return result == length;
}
