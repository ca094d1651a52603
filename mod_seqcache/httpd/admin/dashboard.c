#include "httpd/admin/dashboard.h"

#include "httpd/admin/reply.h"
#include "report/dashboard/files.h"

#define SCRIPT_TYPE "text/javascript; charset=utf-8"
#define LARGEST_LIBRARY (4 * SC_MIB)

/* They are read from where Debian puts them, and so get its fixes. */
static const struct {
    const char *name, *path;
} libraries[] = {{"chart.js", JAVASCRIPT_DIR "/chart.js/chart.min.js"},
                 {"d3.js", JAVASCRIPT_DIR "/d3/d3.min.js"}};

static const char *type_of(const char *name)
{
    const char *extension = strrchr(name, '.');
    return strcmp(extension, ".html") == 0  ? "text/html; charset=utf-8"
           : strcmp(extension, ".css") == 0 ? "text/css; charset=utf-8"
                                            : SCRIPT_TYPE;
}

/* One that is missing comes as an empty script, and the page says what to install. */
static sc_span read_library(apr_pool_t *pool, const char *path)
{
    apr_file_t *file;
    apr_finfo_t facts;
    if (apr_file_open(&file, path, APR_FOPEN_READ, 0, pool) != APR_SUCCESS ||
        apr_file_info_get(&facts, APR_FINFO_SIZE, file) != APR_SUCCESS ||
        facts.size > (apr_off_t)LARGEST_LIBRARY) {
        return sc_span_of("");
    }
    char *bytes = apr_palloc(pool, (size_t)facts.size);
    size_t length = 0;
    apr_file_read_full(file, bytes, (size_t)facts.size, &length);
    return (sc_span){bytes, length};
}

int sc_dashboard_send(request_rec *r, const char *name)
{
    name = name[0] == '\0' ? "index.html" : name;
    for (const sc_dashboard_file *file = sc_dashboard_files; file->name != NULL; file++) {
        if (strcmp(name, file->name) == 0) {
            return sc_reply(r, HTTP_OK, type_of(name), sc_span_of((const char *)file->text));
        }
    }
    for (size_t i = 0; i < SC_COUNT(libraries); i++) {
        if (strcmp(name, libraries[i].name) == 0) {
            return sc_reply(r, HTTP_OK, SCRIPT_TYPE, read_library(r->pool, libraries[i].path));
        }
    }
    return DECLINED;
}
