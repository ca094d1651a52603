/* `seqcache warm`: a client of the admin handler's /warm. */
#ifndef SC_CLI_ADMIN_WARM_H
#define SC_CLI_ADMIN_WARM_H

#include "cli/common/command.h"

extern const sc_command sc_warm_command;

#endif
