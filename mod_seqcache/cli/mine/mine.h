/* seqcache mine: what the module would learn. */
#ifndef SC_CLI_MINE_MINE_H
#define SC_CLI_MINE_MINE_H

#include "cli/common/command.h"

extern const sc_command sc_mine_command;

#endif
