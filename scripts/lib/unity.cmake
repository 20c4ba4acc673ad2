# Compiles each C++ library of a message package as one file, since most of its time goes on the
# same headers. The generated C files cannot be joined: their names clash.
# In introspection_cpp, a message must come after those that it uses, by name.
function(join_cpp_sources)
  foreach(kind c cpp fastrtps_c fastrtps_cpp introspection_cpp)
    set_target_properties(${PROJECT_NAME}__rosidl_typesupport_${kind}
      PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
endfunction()
cmake_language(DEFER CALL join_cpp_sources)
