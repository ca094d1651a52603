ACLOCAL_AMFLAGS = -I build/m4

# APR's headers count as the system's, so that warnings and linters speak of our code alone.
AM_CPPFLAGS = -I$(abs_top_srcdir)/mod_seqcache -D_GNU_SOURCE $(HTTPD_CFLAGS) \
    $(patsubst -I%,-isystem %,$(APR_CFLAGS) $(APU_CFLAGS) $(PARSERS_CFLAGS) $(HIREDIS_CFLAGS)) \
    $(PCRE2_CFLAGS) $(XXHASH_CFLAGS) $(ZLIB_CFLAGS) $(JANSSON_CFLAGS) $(CURL_CFLAGS) \
    $(ZSTD_CFLAGS) $(DEFLATE_CFLAGS) $(EXPAT_CFLAGS) $(LZMA_CFLAGS) \
    $(REDIS_TLS_CFLAGS) $(CURL_DEFINE) $(PARSERS_DEFINE) $(HIREDIS_DEFINE) \
    '-DJAVASCRIPT_DIR="$(javascriptdir)"'

# Hooks and other callbacks have fixed signatures, hence the unused parameters.
AM_CFLAGS = -std=c11 -pthread -fvisibility=hidden -Wall -Wextra -Wno-unused-parameter \
    -Wmissing-prototypes -Wstrict-prototypes -Wvla $(WERROR) $(SANITIZE)

# Lets the compiler work on several terms or edges at once. No result changes.
AM_CFLAGS += -ftree-vectorize -fno-math-errno -fno-trapping-math $(OPTIMISE)

noinst_LTLIBRARIES = libcore.la libcli.la
libcore_la_LIBADD = $(APR_LIBS) -laprutil-1 $(PCRE2_LIBS) $(XXHASH_LIBS) $(JANSSON_LIBS) \
    $(CURL_LIBS) $(ZLIB_LIBS) $(ZSTD_LIBS) $(DEFLATE_LIBS) $(EXPAT_LIBS) \
    $(PARSERS_LIBS) $(REDIS_TLS_LIBS) $(HIREDIS_LIBS) -lm
libcore_la_SOURCES = \
    mod_seqcache/audit/audit.c mod_seqcache/audit/audit.h \
    mod_seqcache/audit/choice.c mod_seqcache/audit/choice.h \
    mod_seqcache/audit/comparison.c mod_seqcache/audit/comparison.h \
    mod_seqcache/audit/confirmation.c mod_seqcache/audit/confirmation.h \
    mod_seqcache/audit/diff.c mod_seqcache/audit/diff.h \
    mod_seqcache/audit/doubt.c mod_seqcache/audit/doubt.h \
    mod_seqcache/audit/evidence.c mod_seqcache/audit/evidence.h \
    mod_seqcache/audit/findings.c mod_seqcache/audit/findings.h \
    mod_seqcache/audit/kinds.c mod_seqcache/audit/kinds.h \
    mod_seqcache/audit/new_finding.c mod_seqcache/audit/new_finding.h \
    mod_seqcache/audit/noise.c mod_seqcache/audit/noise.h \
    mod_seqcache/audit/probes.c mod_seqcache/audit/probes.h \
    mod_seqcache/audit/tokens.c mod_seqcache/audit/tokens.h \
    mod_seqcache/audit/verdict.c mod_seqcache/audit/verdict.h \
    mod_seqcache/base/arena.h \
    mod_seqcache/base/assert.c mod_seqcache/base/assert.h \
    mod_seqcache/base/assoc_table.h \
    mod_seqcache/base/basics.h \
    mod_seqcache/base/buffers.c mod_seqcache/base/buffers.h \
    mod_seqcache/base/floats.h \
    mod_seqcache/base/futex.h \
    mod_seqcache/base/hash.c mod_seqcache/base/hash.h \
    mod_seqcache/base/heap.c mod_seqcache/base/heap.h \
    mod_seqcache/base/lists.h \
    mod_seqcache/base/lock.c mod_seqcache/base/lock.h \
    mod_seqcache/base/name_set.c mod_seqcache/base/name_set.h \
    mod_seqcache/base/pattern.c mod_seqcache/base/pattern.h \
    mod_seqcache/base/seqlock.h \
    mod_seqcache/base/text.c mod_seqcache/base/text.h \
    mod_seqcache/base/utf8.c mod_seqcache/base/utf8.h \
    mod_seqcache/base/values.c mod_seqcache/base/values.h \
    mod_seqcache/base/wire.c mod_seqcache/base/wire.h \
    mod_seqcache/cache/bodies.c mod_seqcache/cache/bodies.h \
    mod_seqcache/cache/cache.h \
    mod_seqcache/cache/demand.c mod_seqcache/cache/demand.h \
    mod_seqcache/cache/dictionaries.c mod_seqcache/cache/dictionaries.h \
    mod_seqcache/cache/hosts.c mod_seqcache/cache/hosts.h \
    mod_seqcache/cache/lifetimes.c mod_seqcache/cache/lifetimes.h \
    mod_seqcache/cache/pages.c mod_seqcache/cache/pages.h \
    mod_seqcache/cluster/batch.h \
    mod_seqcache/cluster/link.c mod_seqcache/cluster/link.h \
    mod_seqcache/cluster/member.c mod_seqcache/cluster/member.h \
    mod_seqcache/cluster/page_value.c mod_seqcache/cluster/page_value.h \
    mod_seqcache/cluster/pooling.c mod_seqcache/cluster/pooling.h \
    mod_seqcache/cluster/purge_stream.c mod_seqcache/cluster/purge_stream.h \
    mod_seqcache/cluster/purge_text.c mod_seqcache/cluster/purge_text.h \
    mod_seqcache/cluster/settings.c mod_seqcache/cluster/settings.h \
    mod_seqcache/cluster/shared_findings.c mod_seqcache/cluster/shared_findings.h \
    mod_seqcache/cluster/shared_pages.c mod_seqcache/cluster/shared_pages.h \
    mod_seqcache/cluster/sync.c mod_seqcache/cluster/sync.h \
    mod_seqcache/cluster/tls.c mod_seqcache/cluster/tls.h \
    mod_seqcache/codec/decompress.c mod_seqcache/codec/decompress.h \
    mod_seqcache/codec/gzip.c mod_seqcache/codec/gzip.h \
    mod_seqcache/codec/packed.c mod_seqcache/codec/packed.h \
    mod_seqcache/codec/splice.c mod_seqcache/codec/splice.h \
    mod_seqcache/esi/frame.c mod_seqcache/esi/frame.h \
    mod_seqcache/esi/parse.c mod_seqcache/esi/parse.h \
    mod_seqcache/esi/whole.c mod_seqcache/esi/whole.h \
    mod_seqcache/http/conditions.c mod_seqcache/http/conditions.h \
    mod_seqcache/http/fetch_request.c mod_seqcache/http/fetch_request.h \
    mod_seqcache/http/fields/cache_control.c mod_seqcache/http/fields/cache_control.h \
    mod_seqcache/http/fields/cache_status.c mod_seqcache/http/fields/cache_status.h \
    mod_seqcache/http/fields/coding.c mod_seqcache/http/fields/coding.h \
    mod_seqcache/http/fields/fields.c mod_seqcache/http/fields/fields.h \
    mod_seqcache/http/fields/reasons.c mod_seqcache/http/fields/reasons.h \
    mod_seqcache/http/fields/request_fields.c mod_seqcache/http/fields/request_fields.h \
    mod_seqcache/http/fields/tags.c mod_seqcache/http/fields/tags.h \
    mod_seqcache/http/freshness.c mod_seqcache/http/freshness.h \
    mod_seqcache/http/key/accept.c mod_seqcache/http/key/accept.h \
    mod_seqcache/http/key/actions.c mod_seqcache/http/key/actions.h \
    mod_seqcache/http/key/built_in.c mod_seqcache/http/key/built_in.h \
    mod_seqcache/http/key/cookies.c mod_seqcache/http/key/cookies.h \
    mod_seqcache/http/key/key.c mod_seqcache/http/key/key.h \
    mod_seqcache/http/key/key_rules.h \
    mod_seqcache/http/key/location.c mod_seqcache/http/key/location.h \
    mod_seqcache/http/key/names.c mod_seqcache/http/key/names.h \
    mod_seqcache/http/key/query.c mod_seqcache/http/key/query.h \
    mod_seqcache/http/key/set_cookie.c mod_seqcache/http/key/set_cookie.h \
    mod_seqcache/http/key/traits.c mod_seqcache/http/key/traits.h \
    mod_seqcache/http/links.c mod_seqcache/http/links.h \
    mod_seqcache/http/litespeed.c mod_seqcache/http/litespeed.h \
    mod_seqcache/http/page.c mod_seqcache/http/page.h \
    mod_seqcache/http/recode.c mod_seqcache/http/recode.h \
    mod_seqcache/http/reuse.c mod_seqcache/http/reuse.h \
    mod_seqcache/http/secrets.c mod_seqcache/http/secrets.h \
    mod_seqcache/http/session.c mod_seqcache/http/session.h \
    mod_seqcache/http/session_links.c mod_seqcache/http/session_links.h \
    mod_seqcache/http/storable.c mod_seqcache/http/storable.h \
    mod_seqcache/http/surrogate.c mod_seqcache/http/surrogate.h \
    mod_seqcache/http/vary.c mod_seqcache/http/vary.h \
    mod_seqcache/learn/costs.c mod_seqcache/learn/costs.h \
    mod_seqcache/learn/forecast.c mod_seqcache/learn/forecast.h \
    mod_seqcache/learn/graphs.c mod_seqcache/learn/graphs.h \
    mod_seqcache/learn/history.c mod_seqcache/learn/history.h \
    mod_seqcache/learn/kctpg.c mod_seqcache/learn/kctpg.h \
    mod_seqcache/learn/miner.c mod_seqcache/learn/miner.h \
    mod_seqcache/learn/model.c mod_seqcache/learn/model.h \
    mod_seqcache/learn/ring.c mod_seqcache/learn/ring.h \
    mod_seqcache/learn/route_name.c mod_seqcache/learn/route_name.h \
    mod_seqcache/learn/routes.c mod_seqcache/learn/routes.h \
    mod_seqcache/learn/rules.c mod_seqcache/learn/rules.h \
    mod_seqcache/learn/sessions.c mod_seqcache/learn/sessions.h \
    mod_seqcache/learn/step.h \
    mod_seqcache/learn/table.c mod_seqcache/learn/table.h \
    mod_seqcache/pack/kinds.c mod_seqcache/pack/kinds.h \
    mod_seqcache/pack/packer.c mod_seqcache/pack/packer.h \
    mod_seqcache/pack/rewrite.c mod_seqcache/pack/rewrite.h \
    mod_seqcache/pack/train.c mod_seqcache/pack/train.h \
    mod_seqcache/policy/classic.c mod_seqcache/policy/classic.h \
    mod_seqcache/policy/factors.c mod_seqcache/policy/factors.h \
    mod_seqcache/policy/gdsf_w.c mod_seqcache/policy/gdsf_w.h \
    mod_seqcache/policy/kind.h \
    mod_seqcache/policy/kp.c mod_seqcache/policy/kp.h \
    mod_seqcache/policy/policy.c mod_seqcache/policy/policy.h \
    mod_seqcache/policy/rar.c mod_seqcache/policy/rar.h \
    mod_seqcache/policy/seq.c mod_seqcache/policy/seq.h \
    mod_seqcache/policy/weights.h \
    mod_seqcache/prefetch/budget.c mod_seqcache/prefetch/budget.h \
    mod_seqcache/prefetch/candidates.c mod_seqcache/prefetch/candidates.h \
    mod_seqcache/prefetch/fetcher.c mod_seqcache/prefetch/fetcher.h \
    mod_seqcache/prefetch/hints.c mod_seqcache/prefetch/hints.h \
    mod_seqcache/prefetch/jobs.c mod_seqcache/prefetch/jobs.h \
    mod_seqcache/prefetch/notice.c mod_seqcache/prefetch/notice.h \
    mod_seqcache/prefetch/planner.c mod_seqcache/prefetch/planner.h \
    mod_seqcache/purge/dialects.c mod_seqcache/purge/dialects.h \
    mod_seqcache/purge/litespeed.c mod_seqcache/purge/litespeed.h \
    mod_seqcache/purge/log.c mod_seqcache/purge/log.h \
    mod_seqcache/purge/outbox.c mod_seqcache/purge/outbox.h \
    mod_seqcache/purge/purge.c mod_seqcache/purge/purge.h \
    mod_seqcache/purge/tag_pattern.c mod_seqcache/purge/tag_pattern.h \
    mod_seqcache/records/directory.c mod_seqcache/records/directory.h \
    mod_seqcache/records/document.c mod_seqcache/records/document.h \
    mod_seqcache/records/headers.c mod_seqcache/records/headers.h \
    mod_seqcache/records/index.h \
    mod_seqcache/records/index_find.c \
    mod_seqcache/records/index_layout.h \
    mod_seqcache/records/index_make.c \
    mod_seqcache/records/question.c mod_seqcache/records/question.h \
    mod_seqcache/records/rules.h \
    mod_seqcache/records/syntax.h \
    mod_seqcache/records/trust.c mod_seqcache/records/trust.h \
    mod_seqcache/report/audit_json.c mod_seqcache/report/audit_json.h \
    mod_seqcache/report/dashboard/files.h \
    mod_seqcache/report/entries.c mod_seqcache/report/entries.h \
    mod_seqcache/report/figures.c mod_seqcache/report/figures.h \
    mod_seqcache/report/graph_json.c mod_seqcache/report/graph_json.h \
    mod_seqcache/report/graph_view.c mod_seqcache/report/graph_view.h \
    mod_seqcache/report/json.c mod_seqcache/report/json.h \
    mod_seqcache/report/metrics.c mod_seqcache/report/metrics.h \
    mod_seqcache/report/remedies.c mod_seqcache/report/remedies.h \
    mod_seqcache/report/stats.c mod_seqcache/report/stats.h \
    mod_seqcache/report/warm_json.c mod_seqcache/report/warm_json.h \
    mod_seqcache/segment/check.c mod_seqcache/segment/check.h \
    mod_seqcache/segment/huge_pages.c mod_seqcache/segment/huge_pages.h \
    mod_seqcache/segment/membership.h \
    mod_seqcache/segment/segment.c mod_seqcache/segment/segment.h \
    mod_seqcache/segment/switch.h \
    mod_seqcache/segment/tuning.c mod_seqcache/segment/tuning.h \
    mod_seqcache/state/file.c mod_seqcache/state/file.h \
    mod_seqcache/state/rows.c mod_seqcache/state/rows.h \
    mod_seqcache/state/saved.h \
    mod_seqcache/state/saved_cluster.c \
    mod_seqcache/state/saved_findings.c \
    mod_seqcache/state/saved_pages.c \
    mod_seqcache/state/saved_routes.c \
    mod_seqcache/state/saved_tables.c \
    mod_seqcache/state/state.c mod_seqcache/state/state.h \
    mod_seqcache/stats/counters.c mod_seqcache/stats/counters.h \
    mod_seqcache/stats/timeline.c mod_seqcache/stats/timeline.h \
    mod_seqcache/store/entries.c mod_seqcache/store/entries.h \
    mod_seqcache/store/evict.c mod_seqcache/store/evict.h \
    mod_seqcache/store/index.c mod_seqcache/store/index.h \
    mod_seqcache/store/inflight.c mod_seqcache/store/inflight.h \
    mod_seqcache/store/inventory.c mod_seqcache/store/inventory.h \
    mod_seqcache/store/marks.c mod_seqcache/store/marks.h \
    mod_seqcache/store/purge.c mod_seqcache/store/purge.h \
    mod_seqcache/store/ranker.h \
    mod_seqcache/store/repair.c mod_seqcache/store/repair.h \
    mod_seqcache/store/rewrite.c mod_seqcache/store/rewrite.h \
    mod_seqcache/store/scan.c mod_seqcache/store/scan.h \
    mod_seqcache/store/slots.c mod_seqcache/store/slots.h \
    mod_seqcache/store/stamps.c mod_seqcache/store/stamps.h \
    mod_seqcache/store/store.c mod_seqcache/store/store.h \
    mod_seqcache/store/tag_index.c mod_seqcache/store/tag_index.h \
    mod_seqcache/store/tag_set.h \
    mod_seqcache/store/types.h \
    mod_seqcache/store/usage.c mod_seqcache/store/usage.h \
    mod_seqcache/warm/lost_pages.c mod_seqcache/warm/lost_pages.h \
    mod_seqcache/warm/orders.c mod_seqcache/warm/orders.h \
    mod_seqcache/warm/outcomes.c mod_seqcache/warm/outcomes.h \
    mod_seqcache/warm/runs.c mod_seqcache/warm/runs.h \
    mod_seqcache/warm/sitemap.c mod_seqcache/warm/sitemap.h \
    mod_seqcache/warm/sites.c mod_seqcache/warm/sites.h \
    mod_seqcache/warm/url_list.c mod_seqcache/warm/url_list.h \
    mod_seqcache/warm/warmer.c mod_seqcache/warm/warmer.h

if HAVE_PARSERS
libcore_la_SOURCES += \
    mod_seqcache/records/json.h \
    mod_seqcache/records/json_compare.c \
    mod_seqcache/records/json_cut.c \
    mod_seqcache/records/json_parse.c \
    mod_seqcache/records/xml.h \
    mod_seqcache/records/xml_compare.c \
    mod_seqcache/records/xml_cut.c \
    mod_seqcache/records/xml_session.c
endif

libcli_la_LIBADD = $(ZLIB_LIBS) $(ZSTD_LIBS) $(LZMA_LIBS) $(BZIP2_LIBS)
libcli_la_SOURCES = \
    mod_seqcache/cli/admin/audit.c mod_seqcache/cli/admin/audit.h \
    mod_seqcache/cli/admin/client.c mod_seqcache/cli/admin/client.h \
    mod_seqcache/cli/admin/connection_flags.c mod_seqcache/cli/admin/connection_flags.h \
    mod_seqcache/cli/admin/entries.c mod_seqcache/cli/admin/entries.h \
    mod_seqcache/cli/admin/explain.c mod_seqcache/cli/admin/explain.h \
    mod_seqcache/cli/admin/explain_report.c mod_seqcache/cli/admin/explain_report.h \
    mod_seqcache/cli/admin/purge.c mod_seqcache/cli/admin/purge.h \
    mod_seqcache/cli/admin/stats.c mod_seqcache/cli/admin/stats.h \
    mod_seqcache/cli/admin/tables.c mod_seqcache/cli/admin/tables.h \
    mod_seqcache/cli/admin/transport.c mod_seqcache/cli/admin/transport.h \
    mod_seqcache/cli/admin/tune.c mod_seqcache/cli/admin/tune.h \
    mod_seqcache/cli/admin/warm.c mod_seqcache/cli/admin/warm.h \
    mod_seqcache/cli/admin/warm_report.c mod_seqcache/cli/admin/warm_report.h \
    mod_seqcache/cli/admin/warm_run.c mod_seqcache/cli/admin/warm_run.h \
    mod_seqcache/cli/advice/advice.h \
    mod_seqcache/cli/advice/advise.c \
    mod_seqcache/cli/advice/ignored_params.c \
    mod_seqcache/cli/advice/locations.c \
    mod_seqcache/cli/advice/print_config.c \
    mod_seqcache/cli/advice/print_html.c \
    mod_seqcache/cli/advice/size_and_lifetime.c \
    mod_seqcache/cli/advice/traffic.c mod_seqcache/cli/advice/traffic.h \
    mod_seqcache/cli/common/command.h \
    mod_seqcache/cli/common/flags.c mod_seqcache/cli/common/flags.h \
    mod_seqcache/cli/common/messages.c mod_seqcache/cli/common/messages.h \
    mod_seqcache/cli/common/output.c mod_seqcache/cli/common/output.h \
    mod_seqcache/cli/common/request.h \
    mod_seqcache/cli/input/compression.c mod_seqcache/cli/input/compression.h \
    mod_seqcache/cli/input/encoding.c mod_seqcache/cli/input/encoding.h \
    mod_seqcache/cli/input/feed.c mod_seqcache/cli/input/feed.h \
    mod_seqcache/cli/input/file_stream.c mod_seqcache/cli/input/file_stream.h \
    mod_seqcache/cli/input/input.c mod_seqcache/cli/input/input.h \
    mod_seqcache/cli/input/layout/addresses.c mod_seqcache/cli/input/layout/addresses.h \
    mod_seqcache/cli/input/layout/columns.c mod_seqcache/cli/input/layout/columns.h \
    mod_seqcache/cli/input/layout/facts.h \
    mod_seqcache/cli/input/layout/layout.c mod_seqcache/cli/input/layout/layout.h \
    mod_seqcache/cli/input/layout/line_layout.h \
    mod_seqcache/cli/input/layout/log_format.c mod_seqcache/cli/input/layout/log_format.h \
    mod_seqcache/cli/input/layout/log_line.c mod_seqcache/cli/input/layout/log_line.h \
    mod_seqcache/cli/input/layout/log_match.c mod_seqcache/cli/input/layout/log_match.h \
    mod_seqcache/cli/input/layout/named_fields.c mod_seqcache/cli/input/layout/named_fields.h \
    mod_seqcache/cli/input/layout/numbers.h \
    mod_seqcache/cli/input/layout/pasted_format.c mod_seqcache/cli/input/layout/pasted_format.h \
    mod_seqcache/cli/input/layout/prefixes.c mod_seqcache/cli/input/layout/prefixes.h \
    mod_seqcache/cli/input/layout/variables.c mod_seqcache/cli/input/layout/variables.h \
    mod_seqcache/cli/input/line_to_request.c mod_seqcache/cli/input/line_to_request.h \
    mod_seqcache/cli/input/lines.c mod_seqcache/cli/input/lines.h \
    mod_seqcache/cli/input/reorder.c mod_seqcache/cli/input/reorder.h \
    mod_seqcache/cli/input/source.c mod_seqcache/cli/input/source.h \
    mod_seqcache/cli/input/trace.c mod_seqcache/cli/input/trace.h \
    mod_seqcache/cli/input/unescape.c mod_seqcache/cli/input/unescape.h \
    mod_seqcache/cli/input/warnings.c mod_seqcache/cli/input/warnings.h \
    mod_seqcache/cli/mine/mine.c mod_seqcache/cli/mine/mine.h \
    mod_seqcache/cli/mine/page_names.c mod_seqcache/cli/mine/page_names.h \
    mod_seqcache/cli/mine/print_graph.c mod_seqcache/cli/mine/print_graph.h \
    mod_seqcache/cli/replay/baselines.c mod_seqcache/cli/replay/baselines.h \
    mod_seqcache/cli/replay/print_results.c mod_seqcache/cli/replay/print_results.h \
    mod_seqcache/cli/replay/replay.c mod_seqcache/cli/replay/replay.h \
    mod_seqcache/cli/replay/simulation.c mod_seqcache/cli/replay/simulation.h

bin_PROGRAMS = seqcache
seqcache_LDADD = libcli.la libcore.la
seqcache_SOURCES = mod_seqcache/cli/main.c

module_LTLIBRARIES = mod_seqcache.la
mod_seqcache_la_LDFLAGS = -module -avoid-version
mod_seqcache_la_LIBADD = libcore.la
mod_seqcache_la_SOURCES = \
    mod_seqcache/httpd/admin/access.c mod_seqcache/httpd/admin/access.h \
    mod_seqcache/httpd/admin/admin_rule.c mod_seqcache/httpd/admin/admin_rule.h \
    mod_seqcache/httpd/admin/dashboard.c mod_seqcache/httpd/admin/dashboard.h \
    mod_seqcache/httpd/admin/explain.c mod_seqcache/httpd/admin/explain.h \
    mod_seqcache/httpd/admin/explanation.c mod_seqcache/httpd/admin/explanation.h \
    mod_seqcache/httpd/admin/form.c mod_seqcache/httpd/admin/form.h \
    mod_seqcache/httpd/admin/mod_status.c mod_seqcache/httpd/admin/mod_status.h \
    mod_seqcache/httpd/admin/next_step.c mod_seqcache/httpd/admin/next_step.h \
    mod_seqcache/httpd/admin/purge_request.c mod_seqcache/httpd/admin/purge_request.h \
    mod_seqcache/httpd/admin/reply.c mod_seqcache/httpd/admin/reply.h \
    mod_seqcache/httpd/admin/routes.c mod_seqcache/httpd/admin/routes.h \
    mod_seqcache/httpd/admin/warm.c mod_seqcache/httpd/admin/warm.h \
    mod_seqcache/httpd/audit/check.c mod_seqcache/httpd/audit/check.h \
    mod_seqcache/httpd/audit/tap.c mod_seqcache/httpd/audit/tap.h \
    mod_seqcache/httpd/config/config.c mod_seqcache/httpd/config/config.h \
    mod_seqcache/httpd/config/directives.c mod_seqcache/httpd/config/directives.h \
    mod_seqcache/httpd/config/lines.c mod_seqcache/httpd/config/lines.h \
    mod_seqcache/httpd/config/key_directives.c \
    mod_seqcache/httpd/config/module.h \
    mod_seqcache/httpd/config/other_modules.c mod_seqcache/httpd/config/other_modules.h \
    mod_seqcache/httpd/config/page_directives.c \
    mod_seqcache/httpd/config/readers.h \
    mod_seqcache/httpd/config/records_directives.c \
    mod_seqcache/httpd/config/server_directives.c \
    mod_seqcache/httpd/deliver/batch.c mod_seqcache/httpd/deliver/batch.h \
    mod_seqcache/httpd/deliver/body_copies.c mod_seqcache/httpd/deliver/body_copies.h \
    mod_seqcache/httpd/deliver/cache_status_filter.c \
    mod_seqcache/httpd/deliver/cache_status_filter.h \
    mod_seqcache/httpd/deliver/filters.c mod_seqcache/httpd/deliver/filters.h \
    mod_seqcache/httpd/deliver/serve.c mod_seqcache/httpd/deliver/serve.h \
    mod_seqcache/httpd/esi/assembly.c mod_seqcache/httpd/esi/assembly.h \
    mod_seqcache/httpd/esi/esi.c mod_seqcache/httpd/esi/esi.h \
    mod_seqcache/httpd/esi/fragment.c mod_seqcache/httpd/esi/fragment.h \
    mod_seqcache/httpd/esi/hold.c mod_seqcache/httpd/esi/hold.h \
    mod_seqcache/httpd/esi/output.c mod_seqcache/httpd/esi/output.h \
    mod_seqcache/httpd/esi/threads.c mod_seqcache/httpd/esi/threads.h \
    mod_seqcache/httpd/fetch/bet.c mod_seqcache/httpd/fetch/bet.h \
    mod_seqcache/httpd/fetch/capture.c mod_seqcache/httpd/fetch/capture.h \
    mod_seqcache/httpd/fetch/fill.c mod_seqcache/httpd/fetch/fill.h \
    mod_seqcache/httpd/fetch/insert.c mod_seqcache/httpd/fetch/insert.h \
    mod_seqcache/httpd/fetch/invalidate.c mod_seqcache/httpd/fetch/invalidate.h \
    mod_seqcache/httpd/fetch/litespeed.c mod_seqcache/httpd/fetch/litespeed.h \
    mod_seqcache/httpd/fetch/miss.c mod_seqcache/httpd/fetch/miss.h \
    mod_seqcache/httpd/fetch/own_headers.c mod_seqcache/httpd/fetch/own_headers.h \
    mod_seqcache/httpd/fetch/portable_key.c mod_seqcache/httpd/fetch/portable_key.h \
    mod_seqcache/httpd/fetch/proxy_hooks.c mod_seqcache/httpd/fetch/proxy_hooks.h \
    mod_seqcache/httpd/fetch/redis_pages.c mod_seqcache/httpd/fetch/redis_pages.h \
    mod_seqcache/httpd/fetch/rerun.c mod_seqcache/httpd/fetch/rerun.h \
    mod_seqcache/httpd/fetch/response_check.c mod_seqcache/httpd/fetch/response_check.h \
    mod_seqcache/httpd/fetch/spool.c mod_seqcache/httpd/fetch/spool.h \
    mod_seqcache/httpd/handler.c mod_seqcache/httpd/handler.h \
    mod_seqcache/httpd/hooks.c mod_seqcache/httpd/hooks.h \
    mod_seqcache/httpd/maintenance/fetches.c mod_seqcache/httpd/maintenance/fetches.h \
    mod_seqcache/httpd/maintenance/forwarding.c mod_seqcache/httpd/maintenance/forwarding.h \
    mod_seqcache/httpd/maintenance/listeners.c mod_seqcache/httpd/maintenance/listeners.h \
    mod_seqcache/httpd/maintenance/main_loop.c mod_seqcache/httpd/maintenance/main_loop.h \
    mod_seqcache/httpd/maintenance/notify.c mod_seqcache/httpd/maintenance/notify.h \
    mod_seqcache/httpd/maintenance/packing.c mod_seqcache/httpd/maintenance/packing.h \
    mod_seqcache/httpd/maintenance/supervisor.c mod_seqcache/httpd/maintenance/supervisor.h \
    mod_seqcache/httpd/maintenance/warm_sites.c mod_seqcache/httpd/maintenance/warm_sites.h \
    mod_seqcache/httpd/module.c \
    mod_seqcache/httpd/process/assertions.c mod_seqcache/httpd/process/assertions.h \
    mod_seqcache/httpd/process/cluster.c mod_seqcache/httpd/process/cluster.h \
    mod_seqcache/httpd/process/persistence.c mod_seqcache/httpd/process/persistence.h \
    mod_seqcache/httpd/process/segment.c mod_seqcache/httpd/process/segment.h \
    mod_seqcache/httpd/process/subprocess.c mod_seqcache/httpd/process/subprocess.h \
    mod_seqcache/httpd/process/tuned.c mod_seqcache/httpd/process/tuned.h \
    mod_seqcache/httpd/process/workers.c mod_seqcache/httpd/process/workers.h \
    mod_seqcache/httpd/records/derive.c mod_seqcache/httpd/records/derive.h \
    mod_seqcache/httpd/records/provide.c mod_seqcache/httpd/records/provide.h \
    mod_seqcache/httpd/records/rule_state.c mod_seqcache/httpd/records/rule_state.h \
    mod_seqcache/httpd/records/verify.c mod_seqcache/httpd/records/verify.h \
    mod_seqcache/httpd/request/context.c mod_seqcache/httpd/request/context.h \
    mod_seqcache/httpd/request/dry_run.c mod_seqcache/httpd/request/dry_run.h \
    mod_seqcache/httpd/request/log.c mod_seqcache/httpd/request/log.h \
    mod_seqcache/httpd/request/lookup.c mod_seqcache/httpd/request/lookup.h \
    mod_seqcache/httpd/request/own_request.c mod_seqcache/httpd/request/own_request.h \
    mod_seqcache/httpd/request/rule_effects.c mod_seqcache/httpd/request/rule_effects.h \
    mod_seqcache/httpd/request/secondary.c mod_seqcache/httpd/request/secondary.h \
    mod_seqcache/httpd/request/settings_probe.c mod_seqcache/httpd/request/settings_probe.h \
    mod_seqcache/httpd/request/setup.c mod_seqcache/httpd/request/setup.h \
    mod_seqcache/httpd/request/strip.c mod_seqcache/httpd/request/strip.h \
    mod_seqcache/httpd/request/vary_cookies.c mod_seqcache/httpd/request/vary_cookies.h \
    mod_seqcache/httpd/speculation/request.c mod_seqcache/httpd/speculation/request.h \
    mod_seqcache/httpd/speculation/resource.c mod_seqcache/httpd/speculation/resource.h \
    mod_seqcache/httpd/speculation/rules.c mod_seqcache/httpd/speculation/rules.h

DASHBOARD = \
    mod_seqcache/report/dashboard/index.html \
    mod_seqcache/report/dashboard/dashboard.css \
    mod_seqcache/report/dashboard/dashboard.js \
    mod_seqcache/report/dashboard/audit.js \
    mod_seqcache/report/dashboard/charts.js \
    mod_seqcache/report/dashboard/explain.js \
    mod_seqcache/report/dashboard/switch.js \
    mod_seqcache/report/dashboard/graph.js \
    mod_seqcache/report/dashboard/forms.js \
    mod_seqcache/report/dashboard/warming.js \
    mod_seqcache/report/dashboard/parts.js
nodist_mod_seqcache_la_SOURCES = dashboard-files.c
dashboard-files.c: build/embed $(DASHBOARD)
	$(AM_V_GEN)$(SHELL) $^ >$@.new && mv $@.new $@

# httpd loads the module by name and has no use for libtool's description of it.
install-data-hook:
	rm -f $(DESTDIR)$(moduledir)/mod_seqcache.la

uninstall-local:
	rm -f $(DESTDIR)$(moduledir)/mod_seqcache.so $(DESTDIR)$(completiondir)/seqcache

dist_pkgdata_DATA = conf/seqcache.conf conf/seqcache.load
recipedir = $(pkgdatadir)/recipes
dist_recipe_DATA = \
    conf/recipes/dokuwiki.conf \
    conf/recipes/litespeed.conf \
    conf/recipes/mediawiki.conf \
    conf/recipes/php-sessions.conf \
    conf/recipes/symfony.conf \
    conf/recipes/tomcat.conf \
    conf/recipes/woocommerce.conf \
    conf/recipes/wordpress-rest.conf \
    conf/recipes/wordpress-seqcache.php \
    conf/recipes/wordpress.conf

monitoringdir = $(pkgdatadir)/monitoring
dist_monitoring_DATA = conf/monitoring/alerts.yml conf/monitoring/grafana.json

dist_doc_DATA = CONTRIBUTING.md README.md
manualdir = $(docdir)/docs
dist_manual_DATA = \
    docs/audit.md docs/built-in-names.md docs/django.md docs/dokuwiki.md \
    docs/caching.md docs/cluster.md docs/command.md docs/conformance.md docs/dashboard.png \
    docs/directives.md docs/getting-started.md docs/internals.md docs/limits.md docs/litespeed.md \
    docs/fragments.md docs/monitoring.md docs/moving.md \
    docs/packing.md docs/speculation.md docs/warming.md docs/not-cached.md docs/performance.md docs/policies.md \
    docs/policies.svg docs/purging.md docs/recipes.md docs/records.md docs/security.md docs/state-file.md \
    docs/waiting.md docs/day.svg

nodist_man_MANS = seqcache.1
seqcache.1: build/manpage seqcache$(EXEEXT)
	$(AM_V_GEN)$(SHELL) $< ./seqcache$(EXEEXT) >$@.new && mv $@.new $@

# bash looks it up by the command's name.
completiondir = $(datadir)/bash-completion/completions
install-data-local:
	$(MKDIR_P) $(DESTDIR)$(completiondir)
	$(INSTALL_DATA) $(srcdir)/conf/completion.bash $(DESTDIR)$(completiondir)/seqcache

EXTRA_DIST = $(DASHBOARD) conf/completion.bash debian t/unit/files build/embed build/manpage \
    build/package build/lib/common.sh build/lib/packages.sh build/lib/without-services

if HAVE_CHECK
check_PROGRAMS = unit-tests
TESTS = unit-tests
endif
unit_tests_LDADD = libcli.la libcore.la $(CHECK_LIBS)
unit_tests_SOURCES = \
    t/unit/main.c \
    t/unit/stepping.c t/unit/stepping.h \
    t/unit/test_assertions.c \
    t/unit/test_audit.c \
    t/unit/test_audit_diff.c \
    t/unit/test_cluster.c \
    t/unit/test_costs.c \
    t/unit/test_deaths.c \
    t/unit/test_esi.c \
    t/unit/test_flags.c \
    t/unit/test_heap.c \
    t/unit/test_inflight.c \
    t/unit/test_history.c \
    t/unit/test_http_accept.c \
    t/unit/test_http_actions.c \
    t/unit/test_http_cache_control.c \
    t/unit/test_http_cache_status.c \
    t/unit/test_http_reuse.c \
    t/unit/test_http_storable.c \
    t/unit/test_http_coding.c \
    t/unit/test_http_conditions.c \
    t/unit/test_http_cookies.c \
    t/unit/test_http_fields.c \
    t/unit/test_http_key.c \
    t/unit/test_http_key_properties.c \
    t/unit/test_http_location.c \
    t/unit/test_http_names.c \
    t/unit/test_http_query.c \
    t/unit/test_http_request_fields.c \
    t/unit/test_http_rules.h \
    t/unit/test_http_secrets.c \
    t/unit/test_http_freshness.c \
    t/unit/test_http_traits.c \
    t/unit/test_http_vary.c \
    t/unit/test_http_session.c \
    t/unit/test_input_formats.c \
    t/unit/test_input_text.c \
    t/unit/test_input_window.c \
    t/unit/test_lifetimes.c \
    t/unit/test_memory.c \
    t/unit/test_mining.c \
    t/unit/test_name_set.c \
    t/unit/test_packer.c \
    t/unit/test_planner.c \
    t/unit/test_warm.c \
    t/unit/test_policies.c \
    t/unit/test_purge.c \
    t/unit/test_purge_tags.c \
    t/unit/test_questions.c \
    t/unit/test_recovery.c \
    t/unit/test_rewrite.c \
    t/unit/test_ring.c \
    t/unit/test_session_links.c \
    t/unit/test_sitemap.c \
    t/unit/test_state.c \
    t/unit/test_store.c \
    t/unit/test_threads.c \
    t/unit/test_trust.c \
    t/unit/test_values.c \
    t/unit/unit.c t/unit/unit.h
if HAVE_PARSERS
unit_tests_SOURCES += t/unit/test_documents.c
endif

EXTRA_PROGRAMS = bench-store
CLEANFILES = $(EXTRA_PROGRAMS) dashboard-files.c seqcache.1
bench_store_LDADD = libcore.la
bench_store_SOURCES = bench/bench/store.c

EXTRA_LTLIBRARIES = mod_constant.la
mod_constant_la_LDFLAGS = -module -avoid-version -rpath $(moduledir)
mod_constant_la_SOURCES = bench/bench/mod_constant.c

# The concurrent tests alone, so that ThreadSanitizer's build needs only the core.
EXTRA_PROGRAMS += thread-tests
thread_tests_LDADD = libcore.la $(CHECK_LIBS)
thread_tests_SOURCES = t/unit/main.c t/unit/test_threads.c t/unit/unit.c t/unit/unit.h

.PHONY: unit bench print-cppflags
unit: unit-tests
bench: bench-store mod_constant.la

print-cppflags:
	@echo -std=c11 $(subst ",\",$(AM_CPPFLAGS)) '-DPACKAGE_VERSION=\"$(VERSION)\"'

include t/fuzz/Makefile.inc
