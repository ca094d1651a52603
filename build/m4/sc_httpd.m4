# SC_HTTPD
# Finds apxs, and sets HTTPD_CFLAGS and moduledir from it.
AC_DEFUN([SC_HTTPD], [
    AC_ARG_WITH([apxs],
        [AS_HELP_STRING([--with-apxs=PATH], [the apxs of the httpd to build for])],
        [APXS=$withval],
        [AC_PATH_PROGS([APXS], [apxs apxs2], [], [$PATH:/usr/sbin:/usr/local/apache2/bin])])
    sc_include=$("$APXS" -q INCLUDEDIR 2>/dev/null)
    AS_IF([test ! -f "$sc_include/httpd.h"],
        [AC_MSG_ERROR([apxs is missing: install the package apache2-dev, or use --with-apxs])])
    AS_IF([test ! -f "$sc_include/http_ssl.h"],
        [AC_MSG_ERROR([httpd is too old: 2.4.48 or later is needed])])
    AC_SUBST([HTTPD_CFLAGS], ["-isystem $sc_include"])

    AC_ARG_WITH([moduledir],
        [AS_HELP_STRING([--with-moduledir=DIR],
            [where to install the module @<:@httpd's own folder; with --prefix,
             PREFIX/lib/apache2/modules@:>@])],
        [moduledir=$withval],
        [AS_IF([test "$prefix" = NONE],
            [moduledir=$("$APXS" -q LIBEXECDIR)],
            [moduledir='${prefix}/lib/apache2/modules'])])
    AC_SUBST([moduledir])
])
