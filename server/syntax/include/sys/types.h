#pragma once

#include <stddef.h>
#include <stdint.h>

typedef __PTRDIFF_TYPE__ ssize_t;
typedef long off_t;
typedef __INT64_TYPE__ time_t;
typedef int pid_t;
typedef unsigned int mode_t, uid_t, gid_t;
