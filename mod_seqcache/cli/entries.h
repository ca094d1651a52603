/* seqcache entries */
#ifndef SC_ENTRIES_COMMAND_H
#define SC_ENTRIES_COMMAND_H

#include "cli/command.h"

extern const sc_command sc_entries_command;

#endif
