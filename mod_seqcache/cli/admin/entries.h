/* seqcache entries */
#ifndef SC_CLI_ADMIN_ENTRIES_H
#define SC_CLI_ADMIN_ENTRIES_H

#include "cli/common/command.h"

extern const sc_command sc_entries_command;

#endif
