/* seqcache replay: what each policy would have done at each size. */
#ifndef SC_CLI_REPLAY_REPLAY_H
#define SC_CLI_REPLAY_REPLAY_H

#include "cli/common/command.h"

extern const sc_command sc_replay_command;

#endif
