/* seqcache stats */
#ifndef SC_STATS_COMMAND_H
#define SC_STATS_COMMAND_H

#include "cli/command.h"

extern const sc_command sc_stats_command;

#endif
