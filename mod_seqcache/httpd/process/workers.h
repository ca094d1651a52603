/* How many workers the server has, and how many are at work. */
#ifndef SC_HTTPD_PROCESS_WORKERS_H
#define SC_HTTPD_PROCESS_WORKERS_H

#include <stdint.h>

/* MaxRequestWorkers. */
uint32_t sc_workers_most(void);

uint32_t sc_workers_busy(void);

#endif
