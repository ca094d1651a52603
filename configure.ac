AC_INIT([mod_seqcache], [0.1.0], [], [mod_seqcache])
AC_CONFIG_SRCDIR([mod_seqcache/httpd/module.c])
AC_CONFIG_AUX_DIR([build/aux])
AC_CONFIG_MACRO_DIRS([build/m4])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
LT_INIT([disable-static])

m4_ifndef([PKG_PROG_PKG_CONFIG], [m4_fatal([pkg-config is missing: install the package pkg-config])])
PKG_PROG_PKG_CONFIG
AS_IF([test -z "$PKG_CONFIG"], [AC_MSG_ERROR([pkg-config is missing: install the package pkg-config])])

SC_HTTPD
SC_LIBRARY([APR], [apr-1], [APR], [libapr1-dev])
SC_LIBRARY([APU], [apr-util-1], [APR-util], [libaprutil1-dev])
SC_LIBRARY([PCRE2], [libpcre2-8], [PCRE2], [libpcre2-dev])
SC_LIBRARY([XXHASH], [libxxhash >= 0.8], [xxHash 0.8], [libxxhash-dev])
SC_LIBRARY([ZLIB], [zlib], [zlib], [zlib1g-dev])
SC_LIBRARY([ZSTD], [libzstd >= 1.4], [zstd 1.4], [libzstd-dev])
SC_LIBRARY([LZMA], [liblzma], [liblzma], [liblzma-dev])
AC_CHECK_LIB([bz2], [BZ2_bzDecompressInit], [AC_SUBST([BZIP2_LIBS], [-lbz2])],
    [AC_MSG_ERROR([libbz2 is missing: install the package libbz2-dev])])
SC_LIBRARY([DEFLATE], [libdeflate], [libdeflate], [libdeflate-dev])
SC_LIBRARY([JANSSON], [jansson], [Jansson], [libjansson-dev])
SC_LIBRARY([EXPAT], [expat], [Expat], [libexpat1-dev])

PKG_CHECK_MODULES([CURL], [libcurl >= 7.66], [AC_SUBST([CURL_DEFINE], [-DHAVE_LIBCURL])],
    [AC_MSG_WARN([libcurl is missing, so there will be no prefetch and no seqcache purge: install the package libcurl4-openssl-dev])])

PKG_CHECK_MODULES([PARSERS], [yajl >= 2 libxml-2.0 >= 2.9.11 libbrotlidec],
    [AC_SUBST([PARSERS_DEFINE], [-DHAVE_PARSERS])],
    [AC_MSG_WARN([a parser is missing, so no answer will be derived from records: install the packages libyajl-dev, libxml2-dev and libbrotli-dev])])
AM_CONDITIONAL([HAVE_PARSERS], [test -n "$PARSERS_DEFINE"])

PKG_CHECK_MODULES([HIREDIS], [hiredis >= 0.14], [AC_SUBST([HIREDIS_DEFINE], [-DHAVE_HIREDIS])],
    [AC_MSG_WARN([hiredis is missing, so there will be no SeqCacheRedis: install the package libhiredis-dev])])
AS_IF([test -n "$HIREDIS_DEFINE"],
    [PKG_CHECK_MODULES([REDIS_TLS], [hiredis_ssl openssl],
        [HIREDIS_DEFINE="$HIREDIS_DEFINE -DHAVE_HIREDIS_SSL"],
        [AC_MSG_NOTICE([there will be no TLS to Redis: that needs hiredis 1.0 and libssl-dev])])])

PKG_CHECK_MODULES([CHECK], [check], [have_check=yes],
    [AC_MSG_WARN([Check is missing, so there will be no unit tests: install the package check])])
AM_CONDITIONAL([HAVE_CHECK], [test "$have_check" = yes])

AC_ARG_WITH([javascriptdir],
    [AS_HELP_STRING([--with-javascriptdir=DIR],
        [where the dashboard finds chart.js/chart.min.js and d3/d3.min.js
         @<:@/usr/share/javascript@:>@])],
    [javascriptdir=$withval], [javascriptdir=/usr/share/javascript])
AC_SUBST([javascriptdir])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [make warnings errors])],
    [AS_IF([test "$enableval" = yes], [WERROR=-Werror])])
AC_SUBST([WERROR])

AC_ARG_ENABLE([sanitizers],
    [AS_HELP_STRING([--enable-sanitizers=LIST], [build with -fsanitize=LIST, for the unit tests])],
    [AS_IF([test "$enableval" != no],
        [SANITIZE="-fsanitize=$enableval -fno-sanitize-recover=all -fno-omit-frame-pointer"])])
AC_SUBST([SANITIZE])

dnl A hit runs through many small functions in many files.
AC_MSG_CHECKING([for optimisation across files])
saved_cflags=$CFLAGS
CFLAGS="$CFLAGS -Werror -flto=auto -fno-plt"
AC_LINK_IFELSE([AC_LANG_PROGRAM()],
    [AS_IF([test -z "$SANITIZE"], [OPTIMISE="-flto=auto -fno-plt"])])
CFLAGS=$saved_cflags
AC_MSG_RESULT([${OPTIMISE:-no}])
AC_SUBST([OPTIMISE])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
