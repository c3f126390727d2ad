//! Pine checks the histories that Jepsen records against a consistency level.
