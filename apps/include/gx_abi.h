/* Generated from gxm-core/src/abi.rs. */
#define GX_ABI_VERSION 3

#define GX_CALL_EXIT 0 /* (status): ends the program. */
#define GX_CALL_VERSION 1 /* (): the version of this interface. */
#define GX_CALL_ARGUMENTS 2 /* (buffer, size): copies as much as fits of the program's name and arguments, each ending in a NUL, and returns their whole size. */
#define GX_CALL_WRITE 3 /* (stream, bytes, length): prints on stream 1 (output) or 2 (errors), and returns how many bytes it took. */
#define GX_CALL_READ 4 /* (buffer, size): waits for a line at the console, copies as much as fits, and returns how much. 0 is the end: Ctrl-D, or a program in the background. */
#define GX_CALL_FILE_SIZE 5 /* (path, length): a file's size. */
#define GX_CALL_FILE_READ 6 /* (path, length, offset, buffer, size): copies from a file, and returns how much. */
#define GX_CALL_FILE_WRITE 7 /* (path, length, bytes, size): creates or replaces a file. */
#define GX_CALL_FILE_REMOVE 8 /* (path, length): removes a file. */
#define GX_CALL_FILE_LIST 9 /* (path, length, buffer, size): copies as much as fits of a folder's names, one a line and folders with a slash, and returns their whole size. */
#define GX_CALL_ALLOCATE 10 /* (size): adds zeroed pages, right after those added before, and returns their address. */
#define GX_CALL_UPTIME 11 /* (): nanoseconds since the machine started. */
#define GX_CALL_TIME 12 /* (): seconds since 1970 on the machine's clock, which keeps local time. */
#define GX_CALL_SLEEP 13 /* (nanoseconds): waits at least that long. */
#define GX_CALL_WINDOW_OPEN 14 /* (title, length, width, height): opens the program's window, in place of any it had. */
#define GX_CALL_WINDOW_SHOW 15 /* (pixels, count): shows width times height 32-bit pixels, each 0xRRGGBB. */
#define GX_CALL_WINDOW_EVENT 16 /* (event, nanoseconds): waits up to that long for an event, and returns 1 if it stored one. */
#define GX_CALL_WINDOW_CLOSE 17 /* (): closes the window. */
#define GX_CALL_RANDOM 18 /* (buffer, size): stores up to 4096 random bytes, and returns how many. Since version 2. */
#define GX_CALL_AT_EXIT 19 /* (function): has `int function(int status)` called once, when the program exits or its entry returns, to give the final status. Returns the function that it replaces; 0 is none. Since version 2. */
#define GX_CALL_MAP_DEVICE 20 /* (physical, size): maps a device's memory, uncached, and returns its address. Since version 2. */
#define GX_CALL_DMA_ALLOCATE 21 /* (size, physical): adds zeroed memory that is in one piece below 4 GiB, stores its physical address in 8 bytes, and returns its address. Since version 2. */
#define GX_CALL_IRQ_WAIT 22 /* (line, nanoseconds): waits up to that long for an IRQ, and returns 1 if it came. Since version 2. */
#define GX_CALL_FILE_WRITE_AT 23 /* (path, length, offset, bytes, size): writes into a file that exists, which grows to fit. A gap is filled with zeros. Since version 2. */
#define GX_CALL_BACKTRACE 24 /* (): has the host, if it has the program's symbols, print the calls that led here among the program's errors. Since version 2. */
#define GX_CALL_MAP 25 /* (address, size, executable): adds zeroed pages at this address, where there must be none. Since version 3. */
#define GX_CALL_SET_HANDLER 26 /* (function): has it called for the program's faults and alarms; 0 is none. Since version 3. */
#define GX_CALL_ALARM 27 /* (nanoseconds): has the handler called once, after that long, when the program is not in a system call. It replaces the alarm before. Since version 3. */
#define GX_CALL_WINDOW_SELECT 28 /* (number, key_changes): makes the other window calls apply to this one of the program's windows; the first is 0. If `key_changes` is 1, a window that is then opened reports keys going down and up in place of typed ones. Since version 3. */
#define GX_CALL_WINDOW_INPUT 29 /* (input, nanoseconds): waits up to that long for input to any of the program's windows or at its console, and returns 1 if it stored some. Since version 3. */
#define GX_CALL_WINDOW_LABEL 30 /* (text, length, x, y, colour): shows a line of text above the pixels, with its baseline starting there, in place of any that starts there. With no text it removes all the window's labels. Since version 3. */
#define GX_CALL_WINDOW_MOVE 31 /* (x, y): moves the window's contents to this point of the screen. Since version 3. */
#define GX_CALL_SCREEN_SIZE 32 /* (): the screen's width, plus its height times 2 to the 32. Since version 3. */
#define GX_CALL_PHYSICAL_ADDRESS 33 /* (address): where a device finds that byte of the heap, the stack or the image. Since version 3. */

#define GX_ERROR_UNKNOWN_CALL 1 /* there is no such call */
#define GX_ERROR_BAD_ADDRESS 2 /* an address is not the program's own */
#define GX_ERROR_BAD_ARGUMENT 3 /* an argument is out of range */
#define GX_ERROR_OUT_OF_MEMORY 4 /* out of memory */
#define GX_ERROR_NOT_FOUND 5 /* no such file or folder */
#define GX_ERROR_WRONG_KIND 6 /* a file was taken for a folder, or a folder for a file */
#define GX_ERROR_STORAGE 7 /* the file cannot be read or written */
#define GX_ERROR_NO_WINDOW 8 /* the window is not open */
#define GX_ERROR_TOO_MANY_WINDOWS 9 /* too many windows are open */
#define GX_ERROR_NOT_GRANTED 10 /* the host has not granted access to hardware */

#define GX_EVENT_CLOSE 1 /* The window was closed. */
#define GX_EVENT_KEY 2 /* A key was pressed: its character or key number; then 1 for Shift + 2 for Ctrl + 4 for Alt. */
#define GX_EVENT_MOVE 3 /* The pointer moved: x, y. */
#define GX_EVENT_PRESS 4 /* The button went down: x, y. */
#define GX_EVENT_RELEASE 5 /* The button came up: x, y. */
#define GX_EVENT_WHEEL 6 /* The wheel turned: x, y, notches downwards. */
#define GX_EVENT_KEY_DOWN 7 /* A key went down or repeats: its character or 0; the modifiers; its scancode in set 1, with any 0xE0 as the high byte. */
#define GX_EVENT_KEY_UP 8 /* A key came up; the same words. */
#define GX_EVENT_FOCUS 9 /* The window got the focus. Only `WindowInput` reports this and the next. */
#define GX_EVENT_BLUR 10 /* The window lost the focus, so that it will not hear of keys coming up. */

#define GX_KEY_UP 1 /* The up arrow. */
#define GX_KEY_LEFT 2 /* The left arrow. */
#define GX_KEY_DOWN 3 /* The down arrow. */
#define GX_KEY_RIGHT 4 /* The right arrow. */
#define GX_KEY_HOME 5 /* Home. */
#define GX_KEY_END 6 /* End. */
#define GX_KEY_BACKSPACE 8 /* Backspace. */
#define GX_KEY_TAB 9 /* Tab. */
#define GX_KEY_PAGE_UP 11 /* Page Up. */
#define GX_KEY_PAGE_DOWN 12 /* Page Down. */
#define GX_KEY_ENTER 13 /* Enter. */
#define GX_KEY_ESCAPE 27 /* Escape. */
#define GX_KEY_DELETE 127 /* Delete. */
