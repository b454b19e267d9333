#!/usr/bin/env bash
# The shared library exports what the header declares and nothing else, under its permanent name.
set -euo pipefail
library=$1 header=$2
diff <(nm -D --defined-only "$library" | awk '{print $3}' | sort) \
    <(grep -v '^ *//' "$header" | grep -oE '\bwkf_[a-z_]+\(' | tr -d '(' | sort)
readelf -d "$library" | grep -q 'SONAME.*\[libwkf\.so\.1\]'
# Each declaration follows a comment.
awk '/^[a-z].*wkf_[a-z_]+\(/ && previous !~ /^\/\// { print "undocumented: " $0; bad = 1 }
     { previous = $0 } END { exit bad }' "$header"
# Valgrind 3.19 stops at one encoding of vmovq, in whichever kernel it is: see `hidden_zeros` in lanes.rs.
objdump -d "$library" | awk '/ d6 .*vmovq +%xmm[0-9]+,%xmm/ { print; bad = 1 } END { exit bad }'
