/* `seqcache explain`: asks a running server what it would do with a request. */
#ifndef SC_CLI_ADMIN_EXPLAIN_H
#define SC_CLI_ADMIN_EXPLAIN_H

#include "cli/common/command.h"

extern const sc_command sc_explain_command;

#endif
