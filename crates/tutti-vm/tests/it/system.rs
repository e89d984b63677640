//! Files, processes and sockets. Each test makes its own, in a temporary folder or on loopback.

use crate::harness::{Program, check_main};

#[test]
fn files_are_written_read_and_locked() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let source = r#"
main = do
  path = "FOLDER/é.txt"
  out = orRaise (openFile.impl path Write)
  orRaise (putBytes.impl out (toUtf8 "ñone\ntwo"))
  busy = messageOf (openFile.impl path Write)
  orRaise (closeFile.impl out)
  h = orRaise (openFile.impl path Read)
  first = (orRaise (getChar.impl h), orRaise (getLine.impl h), orRaise (handlePosition.impl h))
  rest = (orRaise (getLine.impl h), orRaise (isFileEOF.impl h), messageOf (getLine.impl h))
  orRaise (seekHandle.impl h SeekFromEnd -2)
  (busy, first, rest, orRaise (getBytes.impl h 9), messageOf (removeFile.impl "FOLDER/none"))
"#;
    let expected = [
        r#"("FOLDER/é.txt: openFile: resource busy (file is locked)", (?ñ, "one", 6),"#,
        r#"("two", true, "FOLDER/é.txt: hGetLine: end of file"), 0xs776f,"#,
        r#""FOLDER/none: removeFile: does not exist (No such file or directory)")"#,
    ];
    let place = |text: &str| text.replace("FOLDER", &folder.path().to_string_lossy());
    check_main(&place(source), &place(&expected.join(" ")));
}

#[test]
fn the_console_and_the_arguments_come_from_the_host() {
    let program = Program::new(
        r#"
main = do
  orRaise (putBytes.impl (stdHandle StdOut) (toUtf8 "out\n"))
  Debug.trace "label" [Some 1]
  (orRaise !getArgs.impl, messageOf (getLine.impl (stdHandle StdIn)))
"#,
    );
    assert_eq!(
        program.describe(program.run("main")),
        r#"(["first", "second"], "<stdin>: hGetLine: end of file")"#
    );
    assert_eq!(*program.output.borrow(), "out\ntrace: label\n[Some 1]\n");
}

#[test]
fn a_full_pipe_stops_only_the_thread_that_writes() {
    check_main(
        r#"
main = do
  (input, output, _, child) = process.start "cat" []
  _ = forkComp do
    _ = putBytes.impl input (toUtf8 (Text.repeat 500000 "ab"))
    closeFile.impl input
  (Bytes.size (orRaise (getBytes.impl output 2000000)), process.wait child, process.call "false" ["; true"])
"#,
        "(1000000, 0, 1)",
    );
}

#[test]
fn a_tcp_server_and_its_client_share_one_machine() {
    check_main(
        r#"
main = do
  server = orRaise (IO.serverSocket.impl (Some "127.0.0.1") "0")
  orRaise (listen.impl server)
  _ = forkComp do handle let
      peer = orRaise (socketAccept.impl server)
      orRaise (socketSend.impl peer (orRaise (socketReceive.impl peer 9) ++ 0xs21))
      orRaise (closeSocket.impl peer)
    with cases
      { _ } -> ()
      { Exception.raise _ -> _ } -> ()
  client = orRaise (IO.clientSocket.impl "127.0.0.1" (Nat.toText (orRaise (socketPort.impl server))))
  orRaise (socketSend.impl client 0xs6869)
  (orRaise (socketReceive.impl client 9), orRaise (socketReceive.impl client 9))
"#,
        "(0xs686921, 0xs)",
    );
}

#[test]
fn datagrams_go_there_and_back() {
    let echo = std::net::UdpSocket::bind("127.0.0.1:0").expect("a loopback port");
    let port = echo.local_addr().expect("an address").port();
    let server = std::thread::spawn(move || {
        let mut buffer = [0; 8];
        let (count, peer) = echo.recv_from(&mut buffer).expect("a datagram");
        echo.send_to(&buffer[1..count], peer).expect("a reply");
    });
    let source = format!(
        r#"
main = do
  socket = orRaise (UDP.clientSocket.impl "127.0.0.1" "{port}")
  orRaise (UDPSocket.send.impl socket 0xs010203)
  orRaise (UDPSocket.recv.impl socket)
"#
    );
    check_main(&source, "0xs0203");
    server.join().expect("no panic");
}
