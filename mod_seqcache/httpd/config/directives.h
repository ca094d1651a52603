/* The table of directives. */
#ifndef SC_HTTPD_CONFIG_DIRECTIVES_H
#define SC_HTTPD_CONFIG_DIRECTIVES_H

#include "httpd/config/config.h"

extern const command_rec sc_directives[];

#endif
