//! The features of SWI-Prolog that we lack or forbid, so that an error can name them.

/// Each feature, with its libraries and its predicates.
const FEATURES: &[(&str, &str, &str)] = &[
    (
        "constraint solving",
        "clpfd clpr clpq clpb chr simplex when",
        "#= #\\= #< #> #=< #>= all_different all_distinct labeling freeze when frozen put_attr get_attr del_attr",
    ),
    ("the dict", "dicts", "get_dict put_dict del_dict dict_pairs dict_create dict_keys is_dict"),
    (
        "threading",
        "thread thread_pool",
        "thread_create thread_join thread_self thread_send_message thread_get_message mutex_create \
         message_queue_create concurrent concurrent_maplist first_solution engine_create",
    ),
    (
        "graphics",
        "pce pce_style_item tabular",
        "new send get free pce_image_directory pce_begin_class in_pce_thread",
    ),
    (
        "networking",
        "http socket odbc",
        "http_server http_handler http_open http_get tcp_socket odbc_connect",
    ),
    ("running a command", "process", "shell win_exec win_shell process_create www_open_url"),
    (
        "opening or changing a file",
        "persistency",
        "open see tell append delete_file rename_file copy_file make_directory working_directory exists_file \
         read_file_to_terms read_file_to_string read_file_to_codes csv_read_file csv_write_file qsave_program",
    ),
    ("tabling in a file that is not pure", "", "table abolish_all_tables tnot"),
    ("changing a term in place", "", "setarg nb_setarg b_setval"),
    ("the rational number", "", "rational rationalize rdiv"),
    ("the delimited continuation", "", "shift reset"),
    ("limiting a call", "", "call_with_time_limit call_with_depth_limit call_with_inference_limit"),
    ("the clause reference", "", "erase recorda recordz recorded nth_clause clause_property"),
];

fn lists(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|listed| listed == name)
}

/// The feature to which an undefined predicate of this name belongs.
pub(super) fn feature_of(predicate: &str) -> Option<&'static str> {
    FEATURES.iter().find(|feature| lists(feature.2, predicate)).map(|feature| feature.0)
}

pub(super) fn feature_of_library(library: &str) -> Option<&'static str> {
    FEATURES.iter().find(|feature| lists(feature.1, library)).map(|feature| feature.0)
}

pub(super) fn message(feature: &str) -> (String, &'static str) {
    let help = "a program here is standard Prolog, which reads its input and prints; it runs no command and opens no file";
    (format!("{feature} is not supported"), help)
}
