/* The files of this folder, which build/embed turns into C. */
#ifndef SC_REPORT_DASHBOARD_FILES_H
#define SC_REPORT_DASHBOARD_FILES_H

typedef struct {
    const char *name;
    const unsigned char *text;
} sc_dashboard_file;

/* Ends in one without a name. */
extern const sc_dashboard_file sc_dashboard_files[];

#endif
