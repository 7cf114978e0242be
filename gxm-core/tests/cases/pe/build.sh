#!/bin/sh
# Rebuilds the executables here, with MinGW (Debian: gcc-mingw-w64-x86-64) and Rust's linker.
# forty-two.exe is `mov eax, 42; ret`, linked by GNU ld.
set -eu
cd "$(dirname "$0")"
object=$(mktemp)
trap 'rm "$object"' EXIT

gcc() { x86_64-w64-mingw32-gcc -O1 -ffreestanding -nostdlib -fno-ident "$@"; }
ld() { gcc -s -Wl,-e,start,--no-insert-timestamp "$@"; }
lld() {
    "$(rustc --print target-libdir)/../bin/rust-lld" -flavor link "$object" \
        /entry:start /subsystem:native /nodefaultlib /timestamp:0 "$@"
}

ld pointers.c -o pointers-mingw.exe
ld imports.c -lkernel32 -o imports.exe
gcc -c pointers.c -o "$object"
lld /out:pointers-lld.exe
lld /out:pointers-fixed.exe /fixed
lld /out:pointers-packed.exe /align:16 /filealign:16 /driver
gcc -c narrow.s -o "$object"
lld /out:narrow.exe /base:0x10000000 /largeaddressaware:no
gcc -c tls.c -o "$object"
lld /out:tls.exe /include:_tls_used
gcc -m32 -c tls.c -o "$object"
lld /out:i386.exe /machine:x86 /safeseh:no
chmod -x ./*.exe
