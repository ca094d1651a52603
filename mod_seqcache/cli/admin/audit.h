/* seqcache audit */
#ifndef SC_CLI_ADMIN_AUDIT_H
#define SC_CLI_ADMIN_AUDIT_H

#include "cli/common/command.h"

extern const sc_command sc_audit_command;

#endif
