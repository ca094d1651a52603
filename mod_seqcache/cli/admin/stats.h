/* seqcache stats */
#ifndef SC_CLI_ADMIN_STATS_H
#define SC_CLI_ADMIN_STATS_H

#include "cli/common/command.h"

extern const sc_command sc_stats_command;

#endif
