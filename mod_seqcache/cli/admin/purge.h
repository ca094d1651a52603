/* `seqcache purge`: a client of the admin handler's POST /purge. */
#ifndef SC_CLI_ADMIN_PURGE_H
#define SC_CLI_ADMIN_PURGE_H

#include "cli/common/command.h"

extern const sc_command sc_purge_command;

#endif
