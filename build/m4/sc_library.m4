# SC_LIBRARY(PREFIX, pkg-config name, what it is, Debian package)
# Sets PREFIX_CFLAGS and PREFIX_LIBS, or stops and names the package to install.
AC_DEFUN([SC_LIBRARY],
    [PKG_CHECK_MODULES([$1], [$2], [],
        [AC_MSG_ERROR([$3 is missing: install the package $4])])])
