/* The table of directives. */
#ifndef SC_DIRECTIVES_H
#define SC_DIRECTIVES_H

#include "httpd/config.h"

extern const command_rec sc_directives[];

#endif
