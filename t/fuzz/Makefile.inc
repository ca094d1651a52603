## The libFuzzer targets, which build/fuzz builds with clang. Each is made from NAME.c, and starts
## from seeds/NAME/ and dictionaries/NAME where those exist.
FUZZERS =
FUZZERS += t/fuzz/query
FUZZERS += t/fuzz/cookies
FUZZERS += t/fuzz/headers
FUZZERS += t/fuzz/values
FUZZERS += t/fuzz/logs
FUZZERS += t/fuzz/layouts
FUZZERS += t/fuzz/traces
FUZZERS += t/fuzz/state
FUZZERS += t/fuzz/records
FUZZERS += t/fuzz/redis
FUZZERS += t/fuzz/audit
FUZZERS += t/fuzz/purges
FUZZERS += t/fuzz/esi
FUZZERS += t/fuzz/sitemap

EXTRA_PROGRAMS += $(FUZZERS)
EXTRA_LTLIBRARIES += libfuzz.la
CLEANFILES += $(EXTRA_LTLIBRARIES)
libfuzz_la_SOURCES = \
    t/fuzz/lib/fuzz.c t/fuzz/lib/fuzz.h \
    t/fuzz/lib/reading.c t/fuzz/lib/reading.h \
    t/fuzz/lib/wrappers.c

## The default for programs, which only the targets leave unset.
LDADD = libfuzz.la libcli.la libcore.la

FUZZ_WRAPPED = apr_palloc apr_pstrmemdup apr_cstr_casecmp apr_cstr_casecmpn
$(FUZZERS): private AM_LDFLAGS = -fsanitize=fuzzer $(FUZZ_WRAPPED:%=-Wl,--wrap=%)
